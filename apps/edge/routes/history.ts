/** Reads the history as the newest checkpoint has it. Jobs that are still queued are not in it. */
import * as z from 'zod';
import { isList, LIMITS, SatsomError } from '../../../packages/base/index.ts';
import type { Sample } from '../../../packages/core/spec.ts';
import type { BatchList, HistoryInfo, IndexEntry, StoredBatch } from '../../../packages/protocol/index.ts';
import {
  batchListSchema,
  historyOf,
  historySchema,
  idHash,
  learnedPart,
  MiB,
  mayHoldLabel,
  NEXT_CURSOR,
  NO_RETENTION,
  sumOf,
  unpackSamples,
} from '../../../packages/protocol/index.ts';
import { type ModelState, readBatchInfos, readHistory } from '../../../packages/storage/index.ts';
import { type Call, json, type Route, versionOf } from '../http/route.ts';
import { currentState } from './summary.ts';

const PAGE_BATCHES = 100;
/** A page of samples ends with the batch that brings it to so many characters. */
const PAGE_TEXT = 4 * MiB;

const LINES = { 'content-type': 'application/x-ndjson', 'cache-control': 'no-store' };
const encoder = new TextEncoder();

export function describeHistory({ record, head }: ModelState): HistoryInfo {
  const manifest = historyOf(head);
  const { retention = record.history ?? NO_RETENTION, segments = [] } = manifest ?? {};
  const startsEmpty = manifest
    ? !manifest.base
    : !head?.checkpoints[0] && !(record.source && 'checkpoint' in record.source);
  return {
    ...retention,
    whole: retention.maxMiB > 0 && startsEmpty,
    batches: sumOf(segments, ({ batches }) => batches),
    samples: sumOf(segments, ({ samples }) => samples),
    bytes: sumOf(segments, ({ bytes }) => bytes),
    oldest: segments.length > 0 ? new Date(segments[0].oldest).toISOString() : null,
  };
}

async function listBatches(call: Call): Promise<Response> {
  const limit = versionOf(call.query('limit'), '?limit') ?? PAGE_BATCHES;
  if (limit > LIMITS.requestItems) throw new SatsomError('invalid_input', `?limit is at most ${LIMITS.requestItems}.`);
  const before = versionOf(call.query('cursor'), '?cursor');
  const page: BatchList = { batches: [], next: null };
  for await (const info of readBatchInfos(call.services.store, await currentState(call), { before })) {
    if (page.batches.length === limit) return json({ ...page, next: String(info.seq + 1) });
    const { batch, at, labels, token } = info;
    page.batches.push({
      batch,
      at: new Date(at).toISOString(),
      samples: sumOf(labels, ([, samples]) => samples),
      labels: Object.fromEntries(labels),
      token: token?.name || token?.id || null,
    });
  }
  return json(page);
}

function lineOf({ input, ...rest }: Sample): string {
  return `${JSON.stringify({ input: isList(input) ? Array.from<unknown>(input) : input, ...rest })}\n`;
}

async function listSamples(call: Call): Promise<Response> {
  const [label, id, batch] = ['label', 'id', 'batch'].map(call.query);
  const cursor = versionOf(call.query('cursor'), '?cursor');
  const wanted = ({ info, idHashes }: IndexEntry) =>
    info.samples > 0 &&
    (batch === undefined || info.batch === batch) &&
    (id === undefined || idHashes.includes(idHash(id))) &&
    (label === undefined || mayHoldLabel(info, label));
  const textOf = (stored: StoredBatch) =>
    unpackSamples(learnedPart(stored))
      .filter((sample) => (label ?? sample.label) === sample.label && (id ?? sample.id) === sample.id)
      .map(lineOf)
      .join('');
  const state = await currentState(call);
  if (call.request.method === 'HEAD') return new Response(null, { headers: LINES });
  const batches = readHistory(call.services.store, state, { after: (cursor ?? 1) - 1, wanted });
  // Most histories fit one page, and then a fault gets its status instead of breaking the answer off.
  let text = '';
  let next = await batches.next();
  for (; !next.done && text.length < PAGE_TEXT; next = await batches.next()) text += textOf(next.value);
  if (next.done) return new Response(text, { headers: LINES });
  if (cursor !== undefined) {
    await batches.return(undefined);
    return new Response(text, { headers: { ...LINES, [NEXT_CURSOR]: String(next.value.info.seq) } });
  }
  const start = encoder.encode(text + textOf(next.value));
  const stream = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(start),
    async pull(controller) {
      for (let more = await batches.next(); !more.done; more = await batches.next()) {
        const lines = textOf(more.value);
        if (lines) return controller.enqueue(encoder.encode(lines));
      }
      controller.close();
    },
    cancel: async () => void (await batches.return(undefined)),
  });
  return new Response(stream, { headers: LINES });
}

const text = z.string().optional();

export const historyRoutes: Route[] = [
  {
    id: 'getHistory',
    method: 'GET',
    path: '/v1/models/:name/history',
    summary: 'The retention, and how much the history holds',
    access: { needs: 'admin' },
    answers: { 200: historySchema },
    handle: async (call) => json(describeHistory(await currentState(call))),
  },
  {
    id: 'listBatches',
    method: 'GET',
    path: '/v1/models/:name/batches',
    summary: 'What was taught and when, newest first',
    access: { needs: 'admin' },
    query: { limit: z.int().min(1).max(LIMITS.requestItems).optional(), cursor: text },
    answers: { 200: batchListSchema },
    handle: listBatches,
  },
  {
    id: 'listSamples',
    method: 'GET',
    path: '/v1/models/:name/samples',
    summary: "The history's samples as JSON Lines, in the order in which they are learned",
    access: { needs: 'admin' },
    query: {
      label: text,
      id: text,
      batch: text,
      cursor: text.describe(`Asks for one page: 1 for the first, then the ${NEXT_CURSOR} header while there is one`),
    },
    answers: { 200: 'bytes' },
    handle: listSamples,
  },
];
