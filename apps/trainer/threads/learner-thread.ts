import { createHash } from 'node:crypto';
import type { Names } from '../../../packages/client/queue/known-names.ts';
import { SatsomError } from '../../../packages/core/errors.ts';
import { useSha256 } from '../../../packages/core/formats/sha256.ts';
import { Classifier } from '../../../packages/core/model/classifier.ts';
import type { Spec } from '../../../packages/core/model/spec.ts';
import type { Sample } from '../../../packages/core/model/types.ts';
import type { Categories } from '../../../packages/protocol/jobs.ts';
import { unpackSamples } from '../../../packages/protocol/packed.ts';
import { serve } from './thread.ts';

useSha256(() => createHash('sha256'));

/** A job that is refused has changed nothing. Any other failure leaves the model in doubt, and is thrown. */
export type Outcome = { samples: number } | { refused: string };

const models = new Map<number, Classifier>();

function modelAt(slot: number): Classifier {
  const model = models.get(slot);
  if (!model) throw new Error('The model is not loaded.');
  return model;
}

function namesOf({ classes, encoder }: Classifier): Names {
  const { columns = [] } = 'columns' in encoder.spec ? (encoder.state() as { columns: { values: string[] }[] }) : {};
  return { labels: [...classes], categories: columns.map(({ values }, i): Categories[number] => [i, values]) };
}

const methods = {
  create({ slot, spec }: { slot: number; spec: Spec }): void {
    models.set(slot, new Classifier(spec));
  },

  load({ slot, checkpoint }: { slot: number; checkpoint: Uint8Array }): { attachment: unknown } {
    const attachment = Classifier.attachment(checkpoint);
    models.set(slot, Classifier.load(checkpoint));
    return { attachment };
  },

  async learn({
    slot,
    packed,
    limitBytes,
  }: {
    slot: number;
    packed: Uint8Array;
    limitBytes: number;
  }): Promise<Outcome> {
    const learner = modelAt(slot);
    let samples: Sample[];
    try {
      samples = unpackSamples(packed);
      learner.check(samples, limitBytes);
    } catch (error) {
      if (error instanceof SatsomError) return { refused: error.message };
      throw error;
    }
    await learner.learnBatch(samples);
    return { samples: samples.length };
  },

  forget({ slot, label }: { slot: number; label: string }): Outcome {
    modelAt(slot).forget(label);
    return { samples: 0 };
  },

  save({ slot, attachment }: { slot: number; attachment: unknown }) {
    const model = modelAt(slot);
    return { bytes: model.save(attachment), stats: model.stats() };
  },

  names({ slot }: { slot: number }): Names {
    return namesOf(modelAt(slot));
  },

  close({ slot }: { slot: number }): void {
    models.delete(slot);
  },
};

export type LearnerMethods = typeof methods;

serve(methods);
