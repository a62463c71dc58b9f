import type { Logger } from 'pino';
import { SatsomError } from '../../../packages/base/index.ts';
import type { Sample } from '../../../packages/core/spec.ts';
import type { Correction, FileEntry, Manifest, Origin, Snapshot } from '../../../packages/protocol/index.ts';
import { learnedPart, MiB, sizeOf, unpackSamples } from '../../../packages/protocol/index.ts';
import type { ReceivedJob } from '../../../packages/queue/index.ts';
import { isDamage } from '../storage/files.ts';
import { BatchLog, withIds } from './batch-log.ts';
import { correct, type Edit, introduce, type Workplace } from './corrector.ts';
import { idsOf, newSlots, replaceById } from './edits.ts';
import { HistoryFiles } from './history-files.ts';
import { SNAPSHOT_SAMPLES, segmentsToMerge, sizesOf, thinSnapshots } from './layout.ts';
import { eraseFromSpec, refit, unfit } from './refit.ts';
import { checkReplayable, replay } from './replay.ts';
import { dropUpTo, findCut, isExpired } from './retention.ts';
import { Segment } from './segment.ts';
import { batchOf } from './slots.ts';

/** A job that changes a model. */
export type Change = Exclude<ReceivedJob, { kind: 'publish' }>;

/** A job that is refused has changed nothing. */
export type Applied = { samples: number } | { refused: string };

export interface JobContext {
  batch: string;
  /** How many jobs the model has applied with this one. */
  jobs: number;
  /** Throws if the versions from `since` jobs on cannot be erased. */
  checkErasure?: (since: number) => Promise<void>;
}

/** What the head is to say about a checkpoint. */
export interface Sealed {
  id: string;
  manifest: Promise<Manifest>;
  /** Whether earlier checkpoints hold what must not be kept. */
  purges: boolean;
  /** After an erasure: the count of jobs from which on versions hold its data. */
  erasedSince: number | undefined;
}

/** Enough for the small segments that the next checkpoint is likely to merge. */
const IDLE_CACHE_BYTES = MiB;

/** A fault of the store, Redis or a device is no reason to refuse a job: it comes again. */
function isRefusal(error: unknown): error is SatsomError {
  return error instanceof SatsomError && error.code !== 'unavailable' && error.code !== 'internal';
}

/**
 * Applies jobs to a model and to its history, so that the two agree at every checkpoint. Nothing that it writes counts
 * until the head names it, together with that checkpoint. Wait for each call before the next, but for `seal`.
 */
export class History {
  readonly #place: Workplace;
  readonly #signal: AbortSignal;
  readonly #logger: Logger;
  #log: BatchLog;
  /** While `seal` is at work on the first `#frozen` segments, batches may be appended, and nothing else. */
  #sealing: Promise<unknown> | undefined;
  #frozen = 0;
  #unsealedBytes = 0;
  #hasWarnedOfIds = false;
  #purges = false;
  #erasedSince: number | undefined;
  #sound = new WeakSet<Segment | Snapshot>();

  /** `place.handle` holds the model that `manifest` leads to, and `serial` is that of its next checkpoint. */
  constructor(place: Workplace, manifest: Manifest, serial: number, signal: AbortSignal, logger: Logger) {
    this.#place = place;
    this.#signal = signal;
    this.#logger = logger;
    this.#log = new BatchLog(new HistoryFiles(place.store, place.record.name, serial), manifest);
    if (place.record.inferred) this.#log.inferred ??= {};
  }

  /** The sequence number of the newest batch. */
  get seq(): number {
    return this.#log.seq;
  }

  /** Whether corrections await their replay. */
  get isStale(): boolean {
    return this.#log.isStale;
  }

  /** Whether the next checkpoint's segment is as large as one should be. */
  get isFull(): boolean {
    return this.#unsealedBytes > 0 && this.#unsealedBytes >= sizesOf(this.#log.retention).full;
  }

  /** Whether something was dropped that the stored files still hold. */
  get purges(): boolean {
    return this.#purges;
  }

  get isExpired(): boolean {
    return isExpired(this.#log);
  }

  /** For a model that has its state from elsewhere than this history: makes that state the base. */
  async startHere(): Promise<void> {
    const log = this.#log;
    if (!log.isOff) log.base = { ...(await log.files.writeSnapshot(this.#place.handle, log.seq)), until: Date.now() };
  }

  /** Any failure but a refusal leaves the model in doubt, and is thrown. */
  async apply(job: Change, context: JobContext): Promise<Applied> {
    const wasStale = this.isStale;
    try {
      return await (job.kind === 'samples' ? this.#learn(job, context) : this.#correct(job, context));
    } catch (error) {
      this.#signal.throwIfAborted();
      if (!isRefusal(error)) throw error;
      // A stale model has classes and categories that the true one lacks, and so less room.
      const mayFit = wasStale && error.code === 'limit_exceeded';
      if (mayFit || !wasStale) await this.#catchUp();
      if (mayFit) return this.apply(job, context);
      const fix = `Restore it, or drop the history: satsom models retain ${this.#place.record.name} --max-mib 0`;
      return { refused: error.code === 'corrupt_file' ? `${error.message} ${fix}` : error.message };
    }
  }

  /** Before a checkpoint: replays what corrections have changed, and drops what retention no longer allows. */
  async prepare(): Promise<void> {
    await this.#catchUp();
    const log = this.#log;
    const { handle, withScratch } = this.#place;
    this.#purges ||= this.isExpired;
    const makeSnapshot = async (seq: number) => {
      if (seq >= (log.summaries.at(-1)?.last ?? 0)) return log.files.writeSnapshot(handle, seq);
      return withScratch(async (scratch) => {
        await replay(log, scratch, this.#signal, seq);
        return log.files.writeSnapshot(scratch, seq);
      });
    };
    try {
      const cut = await findCut(log);
      if (cut) await dropUpTo(log, cut, makeSnapshot);
    } catch (error) {
      if (!isDamage(error)) throw error;
      this.#logger.error({ model: this.#place.record.name, reason: error.message }, 'dropped a damaged history');
      await dropUpTo(log, log.summaries[log.segments.length - 1], makeSnapshot);
    }
  }

  /**
   * Right after `prepare` and the saving of a checkpoint with so many `samples`: starts to store the history up to
   * here.
   */
  seal(file: Promise<FileEntry>, samples: number): Sealed {
    const log = this.#log.copy();
    const id = log.files.newId();
    const [purges, erasedSince] = [this.#purges, this.#erasedSince];
    this.#erasedSince = undefined;
    this.#frozen = log.segments.length;
    this.#unsealedBytes = 0;
    this.#purges = false;
    this.#sound = new WeakSet();
    const manifest = this.#store(log, async (seq) => ({ id, ...(await file), seq, samples }));
    this.#sealing = manifest;
    // Whoever awaits it gets the failure.
    manifest.catch(() => {});
    return { id, purges, erasedSince, manifest };
  }

  async #store(log: BatchLog, snapshotAt: (seq: number) => Promise<Snapshot>): Promise<Manifest> {
    const sizes = sizesOf(log.retention);
    await this.#compact(log);
    const segments = [];
    for (const segment of log.segments) segments.push(await segment.store());
    const last = segments.at(-1);
    const previous = log.snapshots.at(-1) ?? log.base ?? { seq: 0, samples: 0 };
    if (last && last.last > previous.seq) {
      const snapshot = await snapshotAt(last.last);
      const isWorthKeeping = last.bytes >= sizes.closed || snapshot.samples - previous.samples >= SNAPSHOT_SAMPLES;
      if (isWorthKeeping) log.snapshots.push(snapshot);
    }
    const snapshots = thinSnapshots(log.snapshots, segments, sizes);
    await Segment.limitMemory(log.segments, IDLE_CACHE_BYTES);
    log.files.serial++;
    this.#log.segments = [...log.segments, ...this.#log.segments.slice(this.#frozen)];
    this.#log.snapshots = snapshots;
    this.#frozen = 0;
    const { retention, base, seq, copied, inferred } = log;
    return { retention, base, segments, snapshots, seq, copied, inferred };
  }

  /** Merges small segments into the new one, so that compaction takes no write of its own. */
  async #compact(log: BatchLog): Promise<void> {
    if (!log.segments.at(-1)?.unstored) return;
    const bytes = log.summaries.map((summary) => summary.bytes);
    const merged = log.segments.slice(-segmentsToMerge(bytes, sizesOf(log.retention)));
    if (merged.length < 2) return;
    try {
      const batches = (await Promise.all(merged.map((segment) => segment.batches()))).flat();
      log.segments = [...log.segments.slice(0, -merged.length), new Segment(log.files, batches)];
    } catch (error) {
      if (!isDamage(error)) throw error;
      this.#logger.error({ model: this.#place.record.name, reason: error.message }, 'a segment is damaged');
      // The newer segments are still kept few.
      const rest = log.copy();
      rest.segments = merged.slice(1);
      await this.#compact(rest);
      log.segments = [...log.segments.slice(0, 1 - merged.length), ...rest.segments];
    }
  }

  async #learn(job: { packed: Uint8Array; origin?: Origin }, { batch, jobs }: JobContext): Promise<Applied> {
    const { packed, origin } = job;
    const { handle } = this.#place;
    const samples = unpackSamples(packed);
    const ids = idsOf(samples);
    if (this.#log.isOff) {
      if (ids.length > 0) this.#warnOfIds();
      return { samples: await handle.learn(packed) };
    }
    const identity = { ...origin, ...this.#log.next(origin?.at), batch, jobs };
    if (samples.length === 0) return { samples: 0 };
    if (new Set(ids).size < ids.length || (await this.#hasAnyId(ids))) return this.#replace(packed, samples, identity);
    const [, stored] = await Promise.all([handle.learn(packed), batchOf(identity, newSlots(samples), packed)]);
    this.#log.append(stored, this.#frozen);
    this.#unsealedBytes += sizeOf(stored.info);
    return { samples: samples.length };
  }

  #warnOfIds(): void {
    if (this.#hasWarnedOfIds) return;
    this.#hasWarnedOfIds = true;
    const { name } = this.#place.record;
    const fix = `Start one with: satsom models retain ${name}`;
    this.#logger.warn({ model: name, fix }, 'ids replace no sample, as the model keeps no history');
  }

  async #hasAnyId(ids: string[]): Promise<boolean> {
    if (ids.length === 0) return false;
    const { segment: holdsOne } = withIds(ids);
    for (const segment of [...this.#log.segments]) if (await holdsOne(segment)) return true;
    return false;
  }

  async #replace(packed: Uint8Array, samples: Sample[], identity: Parameters<typeof batchOf>[0]): Promise<Applied> {
    const { handle } = this.#place;
    await handle.check(packed);
    await this.#edit(async (log) => {
      const { slots, changed } = await replaceById(log, samples);
      const stored = await batchOf(identity, slots);
      log.append(stored);
      const follow = async () => {
        await introduce(this.#place, log, changed);
        if (stored.info.samples > 0) await handle.learn(learnedPart(stored));
        this.#unsealedBytes += sizeOf(stored.info);
      };
      return { follow };
    });
    return { samples: samples.length };
  }

  async #correct(job: Correction, { jobs, checkErasure }: JobContext): Promise<Applied> {
    const erases = 'erase' in job && job.erase === true;
    if (job.kind === 'retain') await this.#catchUp();
    const { since = 0 } = await this.#edit(async (log) => {
      const edit = await correct(this.#place, log, job, jobs);
      if (erases) {
        edit.since = eraseFromSpec(log, edit.since);
        await checkErasure?.(edit.since ?? 0);
      }
      if (job.kind !== 'start') return edit;
      // Only learning them shows whether the samples suit the copy's spec.
      return { follow: () => this.#replay(log) };
    });
    this.#purges ||= erases || job.kind === 'retain';
    if (erases) this.#erasedSince = Math.min(since, this.#erasedSince ?? since);
    return { samples: 0 };
  }

  /** Takes over what `change` does to a copy of the log, unless it throws, or the result could not be replayed. */
  async #edit(change: (log: BatchLog) => Promise<Edit>): Promise<Edit> {
    await this.#sealing;
    const log = this.#log.copy();
    const edit = await change(log);
    log.needsRefit = log.isWhole && (log.needsRefit || this.#log.needsRefit);
    if (log.needsRefit || log.isStale) await checkReplayable(log, this.#sound);
    await edit.follow?.().catch((error: unknown) => {
      // The model in memory may have followed a part of the way.
      this.#log.invalidate(this.#log.seq + 1);
      throw error;
    });
    this.#log = log;
    return edit;
  }

  /** Brings the spec and the model in memory into line with the history. */
  async #catchUp(): Promise<void> {
    await this.#sealing;
    const log = this.#log;
    const { record } = this.#place;
    if (log.needsRefit && log.isWhole) {
      try {
        await checkReplayable(log, this.#sound);
        await refit(record, log);
        await this.#replay(log);
      } catch (error) {
        if (!isRefusal(error)) throw error;
        this.#logger.warn({ model: record.name, reason: error.message }, 'the spec does not follow the first send');
        if (!isDamage(error)) unfit(record, log);
      }
    }
    log.needsRefit = false;
    await this.#replay(log);
  }

  async #replay(log: BatchLog): Promise<void> {
    if (!log.isStale) return;
    const start = performance.now();
    const samples = await replay(log, this.#place.handle, this.#signal);
    log.isStale = false;
    const milliseconds = Math.round(performance.now() - start);
    this.#logger.info({ model: this.#place.record.name, samples, milliseconds }, 'replayed the history');
  }
}
