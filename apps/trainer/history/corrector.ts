/**
 * Applies one correction to a copy of the history.
 *
 * The replay comes later, so that corrections share it. Until then the model in memory is only kept close enough to
 * know every class and category that the true one will have, which is what later jobs are checked against.
 */

import { SatsomError, show } from '../../../packages/base/index.ts';
import { checkId, checkLabel, InputEncoder, type Sample } from '../../../packages/core/spec.ts';
import type { Correction, ModelRecord } from '../../../packages/protocol/index.ts';
import { DEFAULT_RETENTION, packSamples, splitSamples } from '../../../packages/protocol/index.ts';
import type { Store } from '../../../packages/storage/index.ts';
import type { ModelHandle } from '../threads/learner-pool.ts';
import type { BatchLog } from './batch-log.ts';
import { copyHistory } from './copy.ts';
import { forgetClass, pastHistory, removeSample, renameClass, type Since, undoBatches } from './edits.ts';
import { inputOf } from './refit.ts';

export interface Workplace {
  store: Store;
  record: ModelRecord;
  handle: ModelHandle;
  /** Runs `action` with a second model, which is closed afterwards. */
  withScratch<T>(action: (scratch: ModelHandle) => Promise<T>): Promise<T>;
}

export interface Edit {
  since?: Since;
  /** Brings the model in memory into line. Runs once nothing else can refuse the correction. */
  follow?: () => Promise<unknown>;
}

/**
 * Teaches the model those of the samples that bring a label or a category, and throws if it has no room for them. Only a
 * replay takes them out again, so one must be due.
 */
export async function introduce({ record, handle }: Workplace, log: BatchLog, samples: Sample[]): Promise<void> {
  const encoder = new InputEncoder(inputOf(record, log));
  const labels = new Set<string>();
  const news = samples.filter(({ input, label }) => {
    const size = encoder.size + labels.size;
    if (encoder.vocabulary) encoder.observe(input);
    return encoder.size + labels.add(label).size > size;
  });
  for (const part of splitSamples(news)) await handle.learn(packSamples(part));
}

/** If the base has the class, `change` makes a new base of it. Gives whether it has. */
function changeBase(place: Workplace, log: BatchLog, label: string, change: (base: ModelHandle) => Promise<unknown>) {
  const { base } = log;
  if (!base) return false;
  return place.withScratch(async (scratch) => {
    await scratch.load(await log.files.readSnapshot(base));
    if (!(await scratch.names()).labels.includes(label)) return false;
    await change(scratch);
    log.base = { ...base, ...(await log.files.writeSnapshot(scratch, base.seq)) };
    log.invalidate(0);
    return true;
  });
}

async function hasClass({ handle }: Workplace, label: string): Promise<boolean> {
  return (await handle.names()).labels.includes(label);
}

async function forget(place: Workplace, log: BatchLog, label: string, erase = false): Promise<Edit> {
  const fix =
    'Forget it without erase, which can leave traces in the weights; erasing it then deletes the older files.';
  const refuse = () => Promise.reject(pastHistory(log, `Erasing the class ${show(label)}`, fix));
  if (erase && log.isOff && (await hasClass(place, label))) await refuse();
  await changeBase(place, log, label, erase ? refuse : (base) => base.forget(label));
  return { since: await forgetClass(log, label), follow: () => place.handle.forget(label) };
}

async function rename(place: Workplace, log: BatchLog, from: string, to: string): Promise<Edit> {
  if (from === to && (await hasClass(place, from))) return {};
  const isInBase = log.isOff
    ? await hasClass(place, from)
    : await changeBase(place, log, from, (base) => base.rename(from, to));
  if ((await renameClass(log, from, to)) || isInBase) return { follow: () => place.handle.rename(from, to) };
  throw new SatsomError('not_found', `There is no class ${show(from)} to rename.`);
}

/** The model in memory is up to date. */
async function retain(place: Workplace, log: BatchLog, job: Extract<Correction, { kind: 'retain' }>): Promise<Edit> {
  const { maxMiB = log.retention.maxMiB || DEFAULT_RETENTION.maxMiB, days = log.retention.days } = job;
  if (maxMiB === 0) Object.assign(log, { base: null, segments: [], snapshots: [] });
  else if (log.isOff) {
    const snapshot = await log.files.writeSnapshot(place.handle, log.seq);
    log.base = snapshot.samples > 0 ? { ...snapshot, until: Date.now() } : null;
  }
  log.retention = { maxMiB, days };
  return {};
}

/** With `erase`, what is gone already counts as removed: older files may still hold it. */
function checkFound(since: Since, erase: boolean | undefined, problem: string): void {
  if (since === undefined && !erase) throw new SatsomError('not_found', problem);
}

/** Throws a SatsomError if the correction cannot be made. `jobs` counts the model's jobs with this one. */
export async function correct(place: Workplace, log: BatchLog, job: Correction, jobs: number): Promise<Edit> {
  switch (job.kind) {
    case 'forget':
      return forget(place, log, job.label, job.erase);
    case 'rename':
      return rename(place, log, job.from, checkLabel(job.to));
    case 'retain':
      return retain(place, log, job);
    case 'remove': {
      const since = await removeSample(log, checkId(job.id));
      checkFound(since, job.erase, `There is no sample with the id ${show(job.id)}.`);
      return { since };
    }
    case 'undo': {
      const { target } = job;
      const { since, restored } = await undoBatches(log, job);
      if (target === 'last') checkFound(since, false, 'There is no send to undo.');
      else if ('batch' in target) {
        checkFound(since, job.erase, `Batch ${target.batch} holds no samples that were learned, or is undone already.`);
      }
      return { since, follow: () => introduce(place, log, restored) };
    }
    case 'start': {
      const { source, spec } = place.record;
      // A pushed checkpoint was loaded before the first job.
      if (!source || !('model' in source) || log.copied) return {};
      if (log.isOff) throw new SatsomError('conflict', 'A model that keeps no history cannot take a copy of one.');
      await copyHistory(log, place.store, source.model, spec, jobs);
      return {};
    }
  }
}
