/** What each kind of correction does to the batches of a history. An edit that cannot be made throws. */
import { SatsomError, show } from '../../../packages/base/index.ts';
import type { Sample } from '../../../packages/core/spec.ts';
import { type BatchInfo, type Correction, mayHoldLabel } from '../../../packages/protocol/index.ts';
import { type BatchLog, withIds } from './batch-log.ts';
import { isSameSample, plainSlot, type Slot, slotsOf } from './slots.ts';

type Undo = Extract<Correction, { kind: 'undo' }>;

/** The count of jobs from which on a model held the data that an edit removes. `undefined` if there was none. */
export type Since = number | undefined;

export function pastHistory(log: BatchLog, subject: string, fix = ''): SatsomError {
  const reach = log.base
    ? `reaches past the history, which starts after ${new Date(log.base.until).toISOString()}`
    : 'reaches past the history: this model keeps none. `satsom models retain` starts one';
  return new SatsomError('conflict', `${subject} ${reach}. Nothing was changed.${fix && ` ${fix}`}`);
}

interface Trace {
  /** False when the sample's place is in the base. */
  hasPlace: boolean;
  latest: Sample | undefined;
  jobs: number;
}

/** What the history knows of those of the ids that it holds. */
async function trace(log: BatchLog, ids: ReadonlySet<string>): Promise<Map<string, Trace>> {
  const traces = new Map<string, Trace>();
  for await (const batch of log.batches(withIds(ids))) {
    for (const { id, sent, learned } of slotsOf(batch)) {
      if (id === undefined || !ids.has(id)) continue;
      const first = traces.get(id) ?? { hasPlace: learned !== undefined, jobs: batch.info.jobs, latest: undefined };
      traces.set(id, { ...first, latest: sent ?? first.latest });
    }
  }
  return traces;
}

/**
 * Has each id's first slot learn its sample. An id without a sample loses all its slots. Gives the samples that were not
 * learned there before: if there are any, a replay is due.
 */
async function place(log: BatchLog, samples: ReadonlyMap<string, Sample | undefined>): Promise<Sample[]> {
  const changed: Sample[] = [];
  if (samples.size === 0) return changed;
  const placed = new Set<string>();
  await log.rewrite(withIds(samples.keys()), (slots) =>
    slots.flatMap((slot) => {
      if (slot.id === undefined || !samples.has(slot.id) || placed.has(slot.id)) return slot;
      const learned = samples.get(slot.id);
      if (!learned) return [];
      placed.add(slot.id);
      if (isSameSample(slot.learned, learned)) return slot;
      changed.push(learned);
      return { ...slot, learned };
    }),
  );
  return changed;
}

export function idsOf(samples: readonly { id?: string }[]): string[] {
  return samples.flatMap(({ id }) => id ?? []);
}

/** The slots of a batch none of whose ids is in the history, beside those that are `known`. */
export function newSlots(samples: Sample[], known: ReadonlyMap<string, unknown> = new Map()): Slot[] {
  const latest = new Map(samples.map((sample) => [sample.id, sample]));
  return samples.map((sample) => {
    const { id } = sample;
    if (id === undefined) return plainSlot(sample);
    const learned = known.has(id) ? undefined : latest.get(id);
    latest.delete(id);
    return { id, sent: sample, learned };
  });
}

/** Puts the samples whose ids are in the history in their places. Gives their batch's slots, and those that differ. */
export async function replaceById(log: BatchLog, samples: Sample[]): Promise<{ slots: Slot[]; changed: Sample[] }> {
  const traces = await trace(log, new Set(idsOf(samples)));
  const changed = new Map<string, Sample>();
  for (const [id, sample] of new Map(samples.map((each) => [each.id, each]))) {
    const known = id === undefined ? undefined : traces.get(id);
    if (id === undefined || !known || isSameSample(known.latest, sample)) continue;
    if (!known.hasPlace) throw pastHistory(log, `Replacing the sample ${show(id)}`);
    changed.set(id, sample);
  }
  return { slots: newSlots(samples, traces), changed: await place(log, changed) };
}

export async function removeSample(log: BatchLog, id: string): Promise<Since> {
  const known = (await trace(log, new Set([id]))).get(id);
  if (known ? !known.hasPlace : !log.isWhole) {
    throw pastHistory(log, `The sample ${show(id)} was never sent, or removing it`);
  }
  if (known) await place(log, new Map([[id, undefined]]));
  return known?.jobs;
}

export async function forgetClass(log: BatchLog, label: string): Promise<Since> {
  const gone = new Set<string>();
  const hasIds = { segment: ({ summary }: BatchLog['segments'][number]) => summary.ids > 0 };
  for await (const batch of log.batches(hasIds)) {
    for (const { id, sent } of slotsOf(batch)) {
      if (id !== undefined && sent) gone[sent.label === label ? 'add' : 'delete'](id);
    }
  }
  let since: Since;
  await log.rewrite({ batch: ({ info }) => mayHoldLabel(info, label) }, (slots, { info }) =>
    slots.flatMap((slot) => {
      const isGone = slot.id === undefined ? slot.sent?.label === label : gone.has(slot.id);
      if (!isGone && slot.sent?.label !== label) return slot;
      since ??= info.jobs;
      // The sample has been given another label since, and keeps its place.
      return isGone ? [] : { ...slot, sent: undefined };
    }),
  );
  return since;
}

/** Whether the model learns a sample of the class from the history. */
export async function renameClass(log: BatchLog, from: string, to: string): Promise<boolean> {
  let found = false;
  const renamed = (sample: Sample | undefined) => (sample?.label === from ? { ...sample, label: to } : sample);
  await log.rewrite({ batch: ({ info }) => mayHoldLabel(info, from) }, (slots) =>
    slots.map((slot) => {
      const [sent, learned] = [renamed(slot.sent), renamed(slot.learned)];
      found ||= learned !== slot.learned;
      return sent === slot.sent && learned === slot.learned ? slot : { id: slot.id, sent, learned };
    }),
  );
  return found;
}

async function* newestFirst(log: BatchLog): AsyncGenerator<BatchInfo> {
  for (const segment of log.segments.toReversed()) yield* (await segment.index()).map(({ info }) => info).reverse();
}

async function findBatch(log: BatchLog, batch: string, owner: string | undefined): Promise<BatchInfo[]> {
  for await (const info of newestFirst(log)) {
    if (info.batch !== batch) continue;
    if (owner === undefined || info.token?.id === owner) return [info];
    throw new SatsomError('forbidden', `Batch ${batch} was sent with another token. Undoing it needs the scope admin.`);
  }
  if (log.isWhole) return [];
  throw pastHistory(log, `Batch ${batch} was never learned, or undoing it`);
}

async function findBatches(log: BatchLog, { target, owner, upTo = Infinity }: Undo): Promise<BatchInfo[]> {
  if (target !== 'last' && 'batch' in target) return findBatch(log, target.batch, owner);
  const found: BatchInfo[] = [];
  for await (const info of newestFirst(log)) {
    if (target !== 'last' && info.at < target.since) break;
    if (info.seq > upTo || (owner !== undefined && info.token?.id !== owner)) continue;
    const [last = info] = found;
    if (target !== 'last' || (info.send === last.send && info.token?.id === last.token?.id)) found.push(info);
    if (target === 'last' && last.send === undefined) break;
  }
  if (log.isWhole) return found;
  if (target !== 'last') {
    if (log.base && target.since > log.base.until) return found;
    throw pastHistory(log, `Undoing all since ${new Date(target.since).toISOString()}`);
  }
  if (found.length > 0 && (found[0].send === undefined || found[0].send !== log.base?.send)) return found;
  throw pastHistory(log, 'Undoing the last send');
}

/** Drops the batches. Gives the earlier samples that their replacements had hidden, which are learned again. */
export async function undoBatches(log: BatchLog, undo: Undo): Promise<{ since: Since; restored: Sample[] }> {
  const found = await findBatches(log, undo);
  const doomed = new Set(found.map(({ seq }) => seq));
  const [ids, placed] = [new Set<string>(), new Set<string>()];
  await log.rewrite(
    {
      segment: ({ summary }) => found.some(({ seq }) => seq >= summary.first && seq <= summary.last),
      batch: ({ info }) => doomed.has(info.seq),
    },
    (slots) => {
      for (const id of idsOf(slots)) ids.add(id);
      for (const id of idsOf(slots.filter(({ learned }) => learned))) placed.add(id);
      return [];
    },
  );
  const traces = await trace(log, ids);
  for (const id of ids) {
    if (placed.has(id) || traces.get(id)?.hasPlace) continue;
    throw pastHistory(log, `Undoing the replacement of the sample ${show(id)}`);
  }
  const restored = await place(log, new Map(Array.from(traces, ([id, { latest }]) => [id, latest])));
  return { since: found.at(-1)?.jobs, restored };
}
