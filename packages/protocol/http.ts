/** The bodies of the HTTP API. Each schema is the type, the check and the OpenAPI text. */
import * as z from 'zod';
import { LIMITS } from '../base/index.ts';
import type { ModelStats, Prediction } from '../core/spec.ts';
import { type Spec, specSchema } from '../core/spec.ts';
import { VERSION_FILES } from './keys.ts';
import { MODEL_NAME } from './model-name.ts';

const count = z.int().min(0);
const version = z.int().min(1);
const time = z.string().describe('ISO 8601');
const modelName = z.string().regex(MODEL_NAME, 'expected 1 to 64 of a-z, 0-9, - and _');
const label = z.string().min(1).max(LIMITS.labelLength);
const batch = z.string().describe('Names the queued job, for asking what became of it');
const input = z
  .union([
    z.array(z.number().nullable().or(z.string()).or(z.boolean())),
    z.record(z.string(), z.unknown()),
    z.string(),
    z.array(z.array(z.number().or(z.array(z.number())))),
  ])
  .describe(
    'Numbers for a vector; for columns, an object or the values in their order; a string for text; ' +
      'for a picture, a PNG or JPEG in base64 or as a data URL, or its pixels, flat or in rows',
  );
const sample = z.strictObject({
  input,
  label,
  weight: z.number().positive().nullish().describe('It counts as this many samples'),
  id: label.nullish().describe('Your name for it; the same id again replaces the earlier sample'),
});

export const errorSchema = z.object({ error: z.object({ code: z.string(), message: z.string() }) });

export const healthSchema = z.object({
  status: z.literal('ok'),
  engine: z.enum(['simd', 'onnx']),
  configured: z.boolean().describe('False while no token is set, and all other routes refuse'),
});

const share = z.number().nullable();

const statsSchema: z.ZodType<ModelStats> = z.object({
  samples: count,
  classes: z.array(z.object({ label, samples: count, neurons: count })),
  neurons: count,
  saturation: z.number(),
  runningAccuracy: z.number().nullable(),
  warnings: z.array(z.string()),
  estimate: z
    .object({
      accuracy: z.number(),
      samples: count,
      classes: z.array(z.object({ label, recall: share, precision: share, confusedWith: label.nullable() })),
    })
    .optional()
    .describe('How the model does on samples that it has not seen'),
  importance: z.record(z.string(), z.number()).optional().describe("Each column's share in the answers"),
});

export const summarySchema = z.object({
  name: modelName,
  spec: specSchema,
  version: version.nullable().describe('The served version; null before the first'),
  samples: count.describe('Learned by the served version'),
  classes: z.array(label).describe('Known to the served version'),
  latest: version.nullable().describe('The newest version, served or not'),
  pinned: version.nullable(),
  stats: statsSchema.nullable(),
  warnings: z.array(z.string()),
  backlog: count.nullable().describe('Samples waiting; null without a token or when the queue does not answer'),
  limitBytes: count.describe('The size that a frozen version may grow to'),
});

export const modelListSchema = z.object({
  models: z.array(summarySchema),
  unreadable: z
    .array(z.object({ name: modelName, reason: z.string() }))
    .optional()
    .describe('Models whose record or head is damaged'),
});

export const samplesSchema = z.strictObject({
  samples: z.array(sample).min(1).max(LIMITS.requestItems),
});

export const queuedSchema = z.object({ batch });
export const acceptedSchema = z.object({ accepted: count, batch });

export const inputsSchema = z.strictObject({ inputs: z.array(input).max(LIMITS.requestItems) });

const predictionSchema: z.ZodType<Prediction> = z.object({
  label,
  confidence: z.number().min(0).max(1),
  scores: z.record(z.string(), z.number()),
  unknown: z.boolean().describe('The input is far from all that was learned'),
  explanation: z
    .array(
      z.object({
        neuron: count,
        label: label.nullable(),
        distance: z.number(),
        share: z.number(),
        prototype: z.union([z.array(z.number()), z.record(z.string(), z.unknown())]),
      }),
    )
    .optional(),
  words: z
    .array(z.object({ word: z.string(), share: z.number() }))
    .optional()
    .describe("With `explain`, the input's words that counted most"),
  top: z
    .array(z.object({ label, probability: z.number() }))
    .optional()
    .describe('With `top`, the likeliest labels'),
});

export const predictionsSchema = z.object({ model: modelName, version, predictions: z.array(predictionSchema) });

export const versionListSchema = z.object({
  versions: z.array(
    z.object({
      version,
      created: time,
      samples: count,
      classes: count,
      bytes: count.describe('Of model.safetensors'),
      sha256: z.string().describe('Of model.safetensors'),
      files: z.array(z.enum(VERSION_FILES)),
      pinned: z.boolean(),
      served: z.boolean(),
    }),
  ),
});

export const pinSchema = z.strictObject({ version });

export const queueSchema = z.object({
  backlog: count.describe('Samples waiting'),
  idle: z.boolean().optional().describe('Whether all that was queued is published, or has failed'),
  trainers: count.describe('Trainers alive'),
  problem: z.string().nullable().describe('Why the trainer cannot go on'),
  failedCount: count.describe('Failed batches'),
  failed: z.array(z.object({ batch, reason: z.string() })).describe('The newest of them'),
});

export const batchStateSchema = z.object({
  batch,
  state: z.enum(['queued', 'done', 'failed']),
  reason: z.string().optional(),
});

export const retriedSchema = z.object({ retried: count });
export const discardedSchema = z.object({ discarded: count });

export const cacheSchema = z.object({
  budgetBytes: z.number(),
  memoryBytes: count.describe('Held for models, in use or spare'),
  loads: count,
  evictions: count,
  loaded: z.array(z.object({ model: modelName, version, engine: healthSchema.shape.engine })),
});

export const SCOPES = ['predict', 'train', 'admin'] as const;

export const tokenRequestSchema = z.strictObject({
  scopes: z.array(z.enum(SCOPES)).min(1).max(SCOPES.length),
  models: z.array(modelName).min(1).max(200).optional().describe('Every model unless given'),
  name: z.string().max(100).optional().describe('A note on who holds it'),
  expires: z.iso.datetime({ offset: true }).optional(),
});

export const tokenInfoSchema = z.object({ id: z.string(), created: time, ...tokenRequestSchema.shape });
export const newTokenSchema = tokenInfoSchema.extend({ token: z.string().describe('Shown this once') });
export const tokenListSchema = z.object({ tokens: z.array(tokenInfoSchema) });

export type Health = z.output<typeof healthSchema>;
export type ModelSummary = Omit<z.output<typeof summarySchema>, 'spec'> & { spec: Spec };
export type ModelList = Omit<z.output<typeof modelListSchema>, 'models'> & { models: ModelSummary[] };
export type Accepted = z.output<typeof acceptedSchema>;
export type Queued = z.output<typeof queuedSchema>;
export type Predictions = z.output<typeof predictionsSchema>;
export type VersionInfo = z.output<typeof versionListSchema>['versions'][number];
export type QueueInfo = z.output<typeof queueSchema>;
export type BatchState = z.output<typeof batchStateSchema>;
export type CacheInfo = z.output<typeof cacheSchema>;
export type Scope = (typeof SCOPES)[number];
export type TokenRequest = z.output<typeof tokenRequestSchema>;
export type TokenInfo = z.output<typeof tokenInfoSchema>;
export type NewToken = z.output<typeof newTokenSchema>;
