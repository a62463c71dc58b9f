import type { FrozenModel } from '../inference/frozen-model.ts';
import { Classifier } from '../model/classifier.ts';
import type { Spec } from '../model/spec.ts';
import type { Sample } from '../model/types.ts';
import { type Answer, type Costs, type Learner, Stopwatch } from './learner.ts';

const BATCH = 256;

/** Trains as the trainer does, and answers from a frozen model as the edge does. */
export class RuleLearner implements Learner {
  readonly #model: Classifier;
  readonly #test: readonly Sample[];
  readonly #learning = new Stopwatch();
  #last: { frozen: FrozenModel; freezeSeconds: number; predictionsPerSecond: number } | undefined;

  constructor(spec: Spec, test: readonly Sample[]) {
    this.#model = new Classifier(spec);
    this.#test = test;
  }

  learn(samples: Sample[]): void {
    this.#learning.time(() => this.#model.learnBatch(samples));
  }

  answer(rows: readonly number[]): Answer[] {
    const [freezing, predicting] = [new Stopwatch(), new Stopwatch()];
    const frozen = freezing.time(() => this.#model.freeze());
    const answers: Answer[] = [];
    for (let start = 0; start < rows.length; start += BATCH) {
      const inputs = rows.slice(start, start + BATCH).map((row) => this.#test[row].input);
      for (const { label, confidence, unknown } of predicting.time(() => frozen.predictBatch(inputs))) {
        answers.push({ label, confidence, unknown });
      }
    }
    this.#last = { frozen, freezeSeconds: freezing.seconds, predictionsPerSecond: predicting.rate(rows.length) };
    return answers;
  }

  costs(): Costs {
    const { frozen, ...speeds } = this.#last ?? { frozen: undefined, freezeSeconds: null, predictionsPerSecond: 0 };
    const { samples, neurons, warnings } = this.#model.stats();
    const bytes = frozen?.save().byteLength ?? 0;
    return { ...speeds, samplesPerSecond: this.#learning.rate(samples), prototypes: neurons, bytes, warnings };
  }
}
