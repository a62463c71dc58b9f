/** What a model's history consists of. It is stored in the head, on the checkpoint that it leads to. */
import * as z from 'zod';
import { inputSpecSchema } from '../../core/spec.ts';

export const MiB = 1024 * 1024;
export const MOST_HISTORY_MIB = 4096;

const count = z.int().min(0);
const fileId = z.string().regex(/^\d+-[0-9a-f]+$/);
const sha256 = z.string().regex(/^[0-9a-f]{64}$/);

export const retentionSchema = z.object({
  maxMiB: z.number().min(0).max(MOST_HISTORY_MIB).describe('The most that the history holds; 0 keeps none'),
  days: z.number().positive().max(36_500).nullable().describe('Older samples are dropped; null for no such limit'),
});

export type Retention = z.output<typeof retentionSchema>;

export const DEFAULT_RETENTION: Retention = { maxMiB: 256, days: null };
export const NO_RETENTION: Retention = { maxMiB: 0, days: null };

/** A file of consecutive batches. */
const segmentSchema = z.object({
  id: fileId,
  /** Of the file's index, which holds the SHA-256 of each batch. */
  sha256,
  /** The sequence numbers of its first and its last batch. */
  first: count,
  last: count,
  batches: count,
  /** The samples that the model learns from it, and how many ids it holds. */
  samples: count,
  ids: count,
  /** What it counts against the retention. */
  bytes: count,
  /** When its batches were sent, in milliseconds since 1970. */
  oldest: count,
  newest: count,
  /** The send that its last batch belongs to, which may go on in the next segment. */
  send: z.string().optional(),
});

/** A checkpoint file that is kept to replay from. It holds the batches up to `seq`, and `samples` samples in all. */
const snapshotSchema = z.object({ id: fileId, bytes: count, sha256, seq: count, samples: count });

export const manifestSchema = z.looseObject({
  retention: retentionSchema,
  /** The model before the first segment, with the time and the send of its last batch. `null` for an empty model. */
  base: snapshotSchema.extend({ until: count, send: z.string().optional() }).nullable(),
  /** Both oldest first. */
  segments: z.array(segmentSchema),
  snapshots: z.array(snapshotSchema),
  /** The highest sequence number that a batch has had. */
  seq: count,
  /** Set once the history of the model's source has been copied in. */
  copied: z.boolean().optional(),
  /** For an inferred spec: the history's first send, and once a correction has changed that, the input fitted to it. */
  inferred: z.object({ send: z.string().optional(), input: inputSpecSchema.optional() }).optional(),
});

export type Manifest = z.output<typeof manifestSchema>;
export type SegmentFile = z.output<typeof segmentSchema>;
export type Snapshot = z.output<typeof snapshotSchema>;

export function sumOf<Item>(items: readonly Item[], value: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + value(item), 0);
}

/** The ids of the checkpoint files that a history needs. */
export function snapshotIds(manifest: Manifest | undefined): string[] {
  return [manifest?.base ?? [], manifest?.snapshots ?? []].flat().map(({ id }) => id);
}

/** When the oldest batch must go. It gets a little longer than `days`, so that one rewrite drops many batches. */
export function expiryOf({ days }: Retention, segments: readonly { oldest: number }[]): number {
  if (days === null || segments.length === 0) return Number.POSITIVE_INFINITY;
  return segments[0].oldest + (days + Math.min(0.5, days / 8)) * 86_400_000;
}
