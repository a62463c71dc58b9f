/** Learns a history again, from the newest snapshot that is still true to it. */
import { errorWithContext } from '../../../packages/base/index.ts';
import { learnedPart, type Snapshot, sizeOf } from '../../../packages/protocol/index.ts';
import { isDamage } from '../storage/files.ts';
import type { ModelHandle } from '../threads/learner-pool.ts';
import type { BatchLog } from './batch-log.ts';
import { SNAPSHOT_SAMPLES, sizesOf } from './layout.ts';
import { Segment } from './segment.ts';

/** The newest sound snapshot that holds nothing after `upTo`, or else the base. Drops the damaged ones that it meets. */
async function readStart(log: BatchLog, upTo: number): Promise<{ seq: number; bytes?: Uint8Array }> {
  for (const snapshot of log.snapshots.filter(({ seq }) => seq <= upTo).reverse()) {
    try {
      return { seq: snapshot.seq, bytes: await log.files.readSnapshot(snapshot) };
    } catch (error) {
      if (!isDamage(error)) throw error;
      log.snapshots = log.snapshots.filter((each) => each !== snapshot);
    }
  }
  return log.base ? { seq: log.base.seq, bytes: await log.files.readSnapshot(log.base) } : { seq: 0 };
}

/** Throws `corrupt_file` unless all that a replay needs can be read. What is in `sound` is not read again. */
export async function checkReplayable(log: BatchLog, sound: WeakSet<Segment | Snapshot>): Promise<void> {
  const known = log.snapshots.at(-1) ?? log.base;
  const { seq } = known && sound.has(known) ? known : await readStart(log, log.seq);
  const start = log.snapshots.at(-1) ?? log.base;
  if (start) sound.add(start);
  for (const segment of log.segments) {
    if ((segment.summary.last <= seq && !log.needsRefit) || sound.has(segment)) continue;
    await segment.batches();
    sound.add(segment);
    await Segment.limitMemory(log.segments);
  }
}

/**
 * Makes `handle` the model that has learned the log's batches up to `upTo`. With no `upTo`, it leaves snapshots on its
 * way: those that retention needs, and one before the last batch, which is the likeliest to be undone.
 */
export async function replay(log: BatchLog, handle: ModelHandle, signal: AbortSignal, upTo?: number): Promise<number> {
  const start = await readStart(log, upTo ?? log.seq);
  await (start.bytes ? handle.load(start.bytes) : handle.create(log.inferred?.input));
  const ends = new Set(log.summaries.map(({ last }) => last));
  const last = log.summaries.at(-1)?.last;
  const { step } = sizesOf(log.retention);
  let since = { bytes: 0, samples: 0 };
  let previous = start.seq;
  let learned = 0;
  const batches = log.batches({
    segment: ({ summary }) => summary.last > start.seq && summary.first <= (upTo ?? log.seq),
    batch: ({ info }) => info.seq > start.seq && info.seq <= (upTo ?? log.seq),
  });
  for await (const batch of batches) {
    signal.throwIfAborted();
    const { info } = batch;
    const isDue =
      (ends.has(previous) && since.bytes >= step) || (info.seq === last && since.samples > SNAPSHOT_SAMPLES);
    if (isDue && upTo === undefined) {
      log.snapshots = [...log.snapshots, await log.files.writeSnapshot(handle, previous)];
      since = { bytes: 0, samples: 0 };
    }
    if (info.samples > 0) {
      await handle.learn(learnedPart(batch)).catch((error: unknown) => {
        throw errorWithContext(`Batch ${info.batch}`, error);
      });
    }
    since = { bytes: since.bytes + sizeOf(info), samples: since.samples + info.samples };
    previous = info.seq;
    learned += info.samples;
  }
  return learned;
}
