import * as z from 'zod';
import { SatsomError, validate, withContext } from '../base/index.ts';
import type { ModelStats } from '../core/spec.ts';
import { INFERRED, type Inferred, parseSpec, refitInput, type Spec } from '../core/spec.ts';
import { type Manifest, manifestSchema, type Retention, retentionSchema } from './history/manifest.ts';
import type { VersionFile } from './keys.ts';
import { MODEL_NAME } from './model-name.ts';

export const RECORD_FORMAT = 1;

/** `spec.json`. Only the input of an inferred spec is ever rewritten, after the head. */
export interface ModelRecord {
  format: typeof RECORD_FORMAT;
  name: string;
  /** Random. A model that is deleted and created again has another. */
  id: string;
  created: string;
  /** The most bytes that a frozen version may have. */
  limitBytes: number;
  spec: Spec;
  /** Set when the spec's categories and ranges are those of the first send, and follow its corrections. */
  inferred?: Inferred;
  /** The retention that its history starts with. A model from before there were histories has none. */
  history?: Retention;
  /** What it starts from: another model's history, or a pushed checkpoint. */
  source?: { model: { name: string; id: string } } | { checkpoint: FileEntry & { id: string; samples: number } };
}

export interface FileEntry {
  bytes: number;
  /** Of the whole file. */
  sha256: string;
}

export interface VersionEntry {
  version: number;
  created: string;
  stats: ModelStats;
  files: Record<VersionFile, FileEntry>;
  /** How many jobs it holds, unless an earlier release wrote it. */
  jobs?: number;
}

export interface CheckpointEntry extends FileEntry {
  /** Its serial number, a hyphen and a random part. */
  id: string;
  created: string;
  /** How many jobs the model had applied. */
  jobs: number;
  /** What led to it. Only the newest two checkpoints have it. */
  history?: Manifest;
  /** Earlier checkpoints hold what must not be kept, so another is due at once, which drops them. */
  purges?: boolean;
}

/** Erased data is in the versions that hold at least `since` jobs, and fewer than `jobs`. */
export interface Erasure {
  since: number;
  jobs: number;
}

/** `head.json`, replaced only by a conditional write. The pin is part of it, so pinning cannot race with retention. */
export interface Head {
  format: typeof RECORD_FORMAT;
  /** The id of the record that it belongs to. */
  id: string;
  /** Counts the writes, so that no two have the same ETag. */
  revision: number;
  /** The newest version; `null` before the first, and while the model has no class. */
  version: number | null;
  pin: number | null;
  /** The highest number that a version has had. */
  lastVersion: number;
  /** How many jobs the model had applied when it was last published. */
  publishedJobs: number;
  /** Newest first. */
  versions: VersionEntry[];
  /** Versions that are no longer kept, and since when. Their files outlast any download that was under way. */
  retired: { version: number; at: string }[];
  /** Newest first. */
  checkpoints: CheckpointEntry[];
  /** Set until a version without the erased data takes the place of those with it. */
  erasing?: Erasure;
}

const count = z.int().min(0);
const time = z.iso.datetime();
const identity = { format: z.literal(RECORD_FORMAT), id: z.string().regex(/^[0-9a-f]{16}$/) };
const file = z.looseObject({ bytes: count, sha256: z.string().regex(/^[0-9a-f]{64}$/) });
const checkpointFile = file.extend({ id: z.string().regex(/^\d+-[0-9a-f]+$/) });

const recordSchema = z.object({
  ...identity,
  name: z.string().regex(MODEL_NAME),
  created: time,
  limitBytes: count,
  spec: z.unknown(),
  inferred: z.enum(INFERRED).optional(),
  history: retentionSchema.optional(),
  source: z
    .union([
      z.object({ model: z.object({ name: z.string().regex(MODEL_NAME), id: identity.id }) }),
      z.object({ checkpoint: checkpointFile.extend({ samples: count }) }),
    ])
    .optional(),
});

const statsSchema = z.looseObject({
  samples: count,
  classes: z.array(z.looseObject({ label: z.string(), samples: z.number(), neurons: z.number() })),
  neurons: count,
  saturation: z.number(),
  runningAccuracy: z.number().nullable(),
  warnings: z.array(z.string()),
});

// Loose, so that fields which a later release adds survive a rewrite by this one.
const headSchema = z.looseObject({
  ...identity,
  revision: count,
  version: count.nullable(),
  pin: count.nullable(),
  lastVersion: count,
  publishedJobs: count,
  versions: z.array(
    z.looseObject({
      version: count,
      created: time,
      stats: statsSchema,
      files: z.looseObject({ 'model.safetensors': file, 'model.onnx': file }),
      jobs: count.optional(),
    }),
  ),
  retired: z.array(z.looseObject({ version: count, at: time })),
  checkpoints: z.array(
    checkpointFile.extend({
      created: time,
      jobs: count,
      history: manifestSchema.optional(),
      purges: z.boolean().optional(),
    }),
  ),
  erasing: z.object({ since: count, jobs: count }).optional(),
});

/** Parses JSON that has a `format` field, and refuses a format later than `newest`. */
export function parseVersioned<Schema extends z.ZodType>(
  text: string,
  subject: string,
  newest: number,
  schema: Schema,
): z.output<Schema> {
  let value: { format?: unknown } | null;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new SatsomError('corrupt_file', `${subject} is damaged: it is not JSON.`, { cause });
  }
  if (typeof value?.format === 'number' && value.format > newest) {
    const message = `${subject} has format ${value.format}, and this release reads up to ${newest}. Upgrade satsom.`;
    throw new SatsomError('unsupported_format', message);
  }
  return withContext(`${subject} is damaged`, () => validate(schema, value, '$', 'corrupt_file'));
}

export function parseRecord(text: string, subject: string): ModelRecord {
  const record = parseVersioned(text, subject, RECORD_FORMAT, recordSchema);
  try {
    return { ...record, spec: parseSpec(record.spec) };
  } catch (cause) {
    if (!(cause instanceof SatsomError)) throw cause;
    throw new SatsomError('corrupt_file', `${subject} is damaged, or from a later release: ${cause.message}`, {
      cause,
    });
  }
}

export function parseHead(text: string, subject: string): Head {
  return parseVersioned(text, subject, RECORD_FORMAT, headSchema);
}

export function encodeRecord(value: ModelRecord | Head): Uint8Array {
  return new TextEncoder().encode(`${JSON.stringify(value)}\n`);
}

export function withInput(record: ModelRecord, input: Spec['input'] | undefined): ModelRecord {
  if (!input || JSON.stringify(input) === JSON.stringify(record.spec.input)) return record;
  return { ...record, spec: { ...record.spec, input } };
}

/** The record with nothing that was taken from samples. It takes every sample that the record takes. */
export function withoutSampleValues(record: ModelRecord): ModelRecord {
  return withInput(record, record.inferred && refitInput(record.spec.input, record.inferred));
}

export function emptyHead(record: ModelRecord): Head {
  return {
    format: RECORD_FORMAT,
    id: record.id,
    revision: 0,
    version: null,
    pin: null,
    lastVersion: 0,
    publishedJobs: 0,
    versions: [],
    retired: [],
    checkpoints: [],
  };
}

/** The history that leads to the newest checkpoint. */
export function historyOf(head: Head | null): Manifest | undefined {
  return head?.checkpoints[0]?.history;
}

/** The versions that may be served, best first: the pinned one alone, or the newest and then its fallbacks. */
export function servable(head: Head | null): VersionEntry[] {
  if (!head) return [];
  if (head.pin !== null) return head.versions.filter((entry) => entry.version === head.pin);
  return head.version === null ? [] : head.versions;
}
