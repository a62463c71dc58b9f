import * as z from 'zod';
import { isRecord, SatsomError, show } from '../../../packages/base/index.ts';
import { describeInput, InputEncoder, type InputSpec } from '../../../packages/core/spec.ts';
import type { ModelRecord } from '../../../packages/protocol/index.ts';
import {
  acceptedSchema,
  BATCH_ID,
  discardedSchema,
  isIdle,
  PACKED_TYPE,
  packSamples,
  prepareSamples,
  type QueueInfo,
  queuedSchema,
  queueSchema,
  retriedSchema,
  samplesJob,
  samplesSchema,
  unpackSamples,
} from '../../../packages/protocol/index.ts';
import { parseList, readBody, takesAsPacked } from '../http/body.ts';
import { audit, type Call, json, type Route } from '../http/route.ts';
import { decodePictures } from '../serving/decode-pictures.ts';
import { enqueue, withRecord } from './enqueue.ts';

const encoders = new WeakMap<ModelRecord, InputEncoder>();

async function withPixels(spec: InputSpec, samples: readonly unknown[]): Promise<unknown[]> {
  const given = samples.map((sample) => (isRecord(sample) ? sample.input : undefined));
  const inputs = await decodePictures(spec, given, (index) => `samples[${index}].input`);
  return samples.map((sample, index) => (isRecord(sample) ? { ...sample, input: inputs[index] } : sample));
}

async function acceptSamples(call: Call): Promise<Response> {
  const send = call.query('send');
  if (send !== undefined && !BATCH_ID.test(send)) {
    throw new SatsomError(
      'invalid_input',
      `?send: expected 1 to 128 letters, digits, "-" and "_" (got ${show(send)}).`,
    );
  }
  const token = call.grant && { id: call.grant.id, name: call.grant.name };
  const bytes = await readBody(call.request);
  const packed = takesAsPacked(call.request, bytes);
  const samples: unknown[] = packed
    ? unpackSamples(bytes)
    : parseList(bytes, 'samples', '{"samples": [{"input": […], "label": "…"}]}');
  if (samples.length === 0) throw new SatsomError('invalid_input', 'samples is empty. Send at least one.');
  const jobFor = async (record: ModelRecord) => {
    const { input: spec } = record.spec;
    const encoder = encoders.get(record) ?? new InputEncoder(spec);
    encoders.set(record, encoder);
    // Pictures are queued as pixels, so that the trainer never decodes, and a job stays small.
    const hasPictures = describeInput(spec).form === 'picture';
    const prepared = prepareSamples(encoder, hasPictures ? await withPixels(spec, samples) : samples);
    const job = samplesJob(record.spec, prepared, packed && !hasPictures ? bytes : packSamples(prepared, spec));
    return { ...job, origin: { ...job.origin, token, send } };
  };
  return enqueue(call, jobFor, { accepted: samples.length });
}

export const trainingRoutes: Route[] = [
  {
    id: 'sendSamples',
    method: 'POST',
    path: '/v1/models/:name/samples',
    summary: 'Queue samples, all of them or none',
    access: { needs: 'train' },
    query: { send: z.string().optional().describe('Shared by the batches that are undone together as the last send') },
    body: samplesSchema,
    bodyTypes: [PACKED_TYPE],
    idempotent: true,
    answers: { 202: acceptedSchema },
    handle: acceptSamples,
  },
  {
    id: 'publish',
    method: 'POST',
    path: '/v1/models/:name/publish',
    summary: 'Publish what is queued; this batch is done once a version holds all before it',
    access: { needs: 'train' },
    idempotent: true,
    answers: { 202: queuedSchema },
    handle: (call) => enqueue(call, () => ({ kind: 'publish' })),
  },
  {
    id: 'getQueue',
    method: 'GET',
    path: '/v1/models/:name/queue',
    summary: 'The backlog, and the failed batches',
    access: { needs: 'train' },
    answers: { 200: queueSchema },
    async handle(call) {
      const status = await withRecord(call, (record) => call.services.queue.status(record));
      const { backlog, trainers, problem, setAside, setAsideCount: failedCount } = status;
      const failed = setAside.map(({ batch, reason }) => ({ batch, reason }));
      return json({ backlog, idle: isIdle(status), trainers, problem, failedCount, failed } satisfies QueueInfo);
    },
  },
  {
    id: 'retryBatches',
    method: 'POST',
    path: '/v1/models/:name/retry',
    summary: 'Queue the failed batches again',
    access: { needs: 'admin' },
    answers: { 200: retriedSchema },
    async handle(call) {
      const retried = await withRecord(call, (record) => call.services.queue.retry(record));
      audit(call, 'retried batches', { retried });
      return json({ retried });
    },
  },
  {
    id: 'discardBatches',
    method: 'POST',
    path: '/v1/models/:name/discard',
    summary: 'Drop the failed batches',
    access: { needs: 'admin' },
    answers: { 200: discardedSchema },
    async handle(call) {
      const discarded = await withRecord(call, (record) => call.services.queue.discard(record));
      audit(call, 'discarded batches', { discarded });
      return json({ discarded });
    },
  },
];
