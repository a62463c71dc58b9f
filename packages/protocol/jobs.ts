import * as z from 'zod';
import type { Sample, Spec } from '../core/spec.ts';
import { type Categories, describeInput, InputEncoder } from '../core/spec.ts';
import { retentionSchema } from './history/manifest.ts';
import type { Origin } from './history/segment.ts';

export type { Categories };

export interface SamplesJob {
  kind: 'samples';
  packed: Uint8Array;
  count: number;
  /** Each once. With the categories, they tell whether the model would outgrow its size limit. */
  labels: string[];
  categories: Categories;
  origin: Origin;
}

/** Also delete every kept file and job that holds the data. */
const erase = z.boolean().optional();

export const correctionSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('forget'), label: z.string(), erase }),
  z.object({ kind: z.literal('remove'), id: z.string(), erase }),
  z.object({ kind: z.literal('rename'), from: z.string(), to: z.string() }),
  z.object({
    kind: z.literal('undo'),
    /** One batch, all that were sent since a time in milliseconds, or those of the last send. */
    target: z.union([z.object({ batch: z.string() }), z.object({ since: z.number() }), z.literal('last')]),
    /** The id of the token whose batches alone may be undone. */
    owner: z.string().optional(),
    /** The last sequence number that it may reach. Set when it fails, so that a retry spares what came later. */
    upTo: z.int().optional(),
    erase,
  }),
  retentionSchema.partial().extend({ kind: z.literal('retain') }),
  /** Starts a model from the `source` in its record. */
  z.object({ kind: z.literal('start') }),
]);

/** A job that changes a model by way of its history. */
export type Correction = z.output<typeof correctionSchema>;

/** Whatever changes a model. Plain data, so that it can be handed to a Durable Object. */
export type Job = SamplesJob | Correction | { kind: 'publish' };

function categoriesOf({ input }: Spec, samples: readonly Sample[]): Categories {
  if (!describeInput(input).learns) return [];
  return new InputEncoder(input).vocabulary?.unknownIn(samples.map((sample) => sample.input)) ?? [];
}

/** `samples` have been checked against the spec, and `packed` holds them. */
export function samplesJob(spec: Spec, samples: readonly Sample[], packed: Uint8Array): SamplesJob {
  const labels = [...new Set(samples.map((sample) => sample.label))];
  return {
    kind: 'samples',
    packed,
    count: samples.length,
    labels,
    categories: categoriesOf(spec, samples),
    origin: { at: Date.now() },
  };
}

export interface SetAsideJob {
  batch: string;
  kind: string;
  reason: string;
  at: string;
}

export interface QueueStatus {
  /** Samples that no stored checkpoint holds yet. */
  backlog: number;
  /** Jobs that wait, or that a trainer holds. */
  jobs: number;
  /** Whether a checkpoint still awaits its version. */
  publishing: boolean;
  /** Why the trainer cannot go on with this model. */
  problem: string | null;
  /** How many trainers are alive. */
  trainers: number;
  setAsideCount: number;
  /** The newest 20 jobs that the trainer could not apply. */
  setAside: SetAsideJob[];
}

/** Whether all that was queued is in the head's version, or has failed. */
export function isIdle({ jobs, publishing }: QueueStatus): boolean {
  return jobs === 0 && !publishing;
}

/**
 * A job is `done` once a stored checkpoint holds it; a `publish` job, once the head's version holds all before it.
 * One that was lost, discarded or never sent is `unknown`.
 */
export type JobState = { state: 'queued' | 'done' } | { state: 'unknown' } | { state: 'failed'; reason: string };
