import type {
  BatchInfo,
  IndexEntry,
  Manifest,
  Retention,
  Snapshot,
  StoredBatch,
} from '../../../packages/protocol/index.ts';
import { idHash, sumOf } from '../../../packages/protocol/index.ts';
import type { HistoryFiles } from './history-files.ts';
import { sizesOf } from './layout.ts';
import { Segment } from './segment.ts';
import { batchOf, isSameInput, type Slot, slotsOf } from './slots.ts';

/** Picks batches. The test of a segment spares reading those that have none. */
export interface Selection {
  segment?: (segment: Segment) => boolean | Promise<boolean>;
  batch?: (entry: IndexEntry) => boolean;
}

/** The batches that may hold one of these ids. */
export function withIds(ids: Iterable<string>): Required<Selection> {
  const hashes = new Set(Array.from(ids, idHash));
  return {
    segment: (segment) => segment.hasAnyId(hashes),
    batch: ({ idHashes }) => idHashes.some((hash) => hashes.has(hash)),
  };
}

/** A batch that names no send is one of its own. */
export const sendOf = ({ send, seq }: BatchInfo) => send ?? `#${seq}`;

const isSameList = <T>(a: T[], b: T[], isSame: (x: T, y: T) => boolean = Object.is) =>
  a.length === b.length && a.every((each, i) => isSame(each, b[i]));
const learnedIn = (slots: Slot[]) => slots.flatMap(({ learned }) => learned ?? []);

/**
 * A history as the trainer works on it: the model is its base, taught its batches in order. A correction edits a
 * `copy`, which is dropped if the correction fails.
 */
export class BatchLog {
  readonly files: HistoryFiles;
  retention: Retention;
  base: Manifest['base'];
  segments: Segment[] = [];
  snapshots: Snapshot[];
  seq: number;
  copied: boolean | undefined;
  inferred: Manifest['inferred'];
  /** Whether an inferred spec may no longer have the categories and ranges of the first send. */
  needsRefit = false;
  /** Whether the model in memory may differ from this log. No snapshot does. */
  isStale = false;

  constructor(files: HistoryFiles, { retention, base, segments, snapshots, seq, copied, inferred }: Manifest) {
    this.files = files;
    this.retention = retention;
    this.base = base;
    this.segments = segments.map((file) => new Segment(files, file));
    this.snapshots = snapshots;
    this.seq = seq;
    this.copied = copied;
    this.inferred = inferred;
  }

  get isOff(): boolean {
    return this.retention.maxMiB === 0;
  }

  /** Whether it holds all that the model has learned. */
  get isWhole(): boolean {
    return !this.isOff && this.base === null;
  }

  get bytes(): number {
    return sumOf(this.segments, ({ summary }) => summary.bytes);
  }

  get summaries() {
    return this.segments.map(({ summary }) => summary);
  }

  /** Without `needsRefit`, which then tells whether an edit of the copy has changed the first send. */
  copy(): BatchLog {
    const { retention, base, snapshots, seq, copied, inferred, isStale } = this;
    const manifest = { retention, base, segments: [], snapshots: [...snapshots], seq, copied, inferred };
    return Object.assign(new BatchLog(this.files, manifest), { segments: [...this.segments], isStale });
  }

  /** Notes that what the model learns has changed from `seq` on. */
  invalidate(seq: number): void {
    this.isStale = true;
    this.snapshots = this.snapshots.filter((snapshot) => snapshot.seq < seq);
  }

  /** The sequence number and the time for a further batch. A sender's clock may be wrong, and a retried job is old. */
  next(sent = Date.now()): { seq: number; at: number } {
    const previous = this.segments.at(-1)?.summary.newest ?? this.base?.until ?? 0;
    return { seq: this.seq + 1, at: Math.max(previous, Math.min(sent, Date.now())) };
  }

  /** The first `frozen` segments are being stored, and take no batch. */
  append(batch: StoredBatch, frozen = 0): void {
    const send = sendOf(batch.info);
    if (this.inferred && this.isWhole && this.segments.length === 0) this.inferred = { ...this.inferred, send };
    // The spec that the model was made with knows all of its first send beforehand.
    this.needsRefit ||= this.inferred?.input !== undefined && this.inferred.send === send;
    const last = this.segments.length > frozen ? this.segments.at(-1) : undefined;
    const earlier = last && last.summary.bytes < sizesOf(this.retention).full ? last.unstored : undefined;
    if (earlier) this.segments.pop();
    this.segments.push(new Segment(this.files, [...(earlier ?? []), batch]));
    this.seq = batch.info.seq;
  }

  async *batches({ segment = () => true, batch = () => true }: Selection = {}): AsyncGenerator<StoredBatch> {
    for (const each of this.segments) {
      if (!(await segment(each))) continue;
      yield* (await each.batches()).filter(batch);
      await Segment.limitMemory(this.segments);
    }
  }

  /** Gives `change` the slots of each selected batch, in order. It returns new objects for the slots that it changes. */
  async rewrite(selection: Selection, change: (slots: Slot[], batch: StoredBatch) => Slot[]): Promise<void> {
    for (const segment of [...this.segments]) {
      if (selection.segment && !(await selection.segment(segment))) continue;
      const before = [...(await segment.batches())];
      const after: StoredBatch[] = [];
      for (const batch of before) {
        const slots = (selection.batch?.(batch) ?? true) ? slotsOf(batch) : undefined;
        const changed = slots && change(slots, batch);
        if (!slots || !changed || isSameList(slots, changed)) {
          after.push(batch);
          continue;
        }
        const [was, is] = [learnedIn(slots), learnedIn(changed)];
        if (!isSameList(was, is)) this.invalidate(batch.info.seq);
        this.needsRefit ||= this.inferred?.send === sendOf(batch.info) && !isSameList(was, is, isSameInput);
        if (changed.length > 0) after.push(await batchOf(batch.info, changed));
      }
      if (!isSameList(before, after)) this.replace(segment, after);
      await Segment.limitMemory(this.segments);
    }
  }

  replace(segment: Segment, batches: StoredBatch[]): void {
    const replacement = batches.length > 0 ? [new Segment(this.files, batches)] : [];
    this.segments = this.segments.flatMap((each) => (each === segment ? replacement : each));
  }
}
