/** The ways to make a model: from a spec, from another's history, and from a checkpoint, which can be pulled too. */

import * as z from 'zod';
import { hasCode, SatsomError, sha256Hex, show, validate } from '../../../packages/base/index.ts';
import { checkCheckpoint } from '../../../packages/core/frozen.ts';
import {
  describeInput,
  INFERRED,
  type Inferred,
  mostNeurons,
  parseSpec,
  type Spec,
  specSchema,
  valuesIn,
} from '../../../packages/core/spec.ts';
import type { ModelRecord } from '../../../packages/protocol/index.ts';
import { checkModelName, checkpointKey, createdSchema, MiB, PACKED_TYPE } from '../../../packages/protocol/index.ts';
import { createModel, requireModel } from '../../../packages/storage/index.ts';
import { refusal } from '../access/gate.ts';
import type { Engine } from '../engines/engine.ts';
import { readBody, readJson } from '../http/body.ts';
import { audit, type Call, downloadHeaders, json, modelOf, type Route } from '../http/route.ts';
import { openChecked } from '../serving/checked-stream.ts';
import { within } from '../support/waiting.ts';
import { describeHistory } from './history.ts';
import { currentState, loadedSummary, queueStatusOf } from './summary.ts';

/** Checking a checkpoint takes about three times its size, and a Worker has 128 MB. */
const CHECKPOINT_BYTES = (globalThis.navigator?.userAgent === 'Cloudflare-Workers' ? 24 : 256) * MiB;

const inferredSchema = z
  .enum(INFERRED)
  .optional()
  .describe("The spec's categories and ranges are those of the first send, and follow its corrections");

type Beginning = Pick<ModelRecord, 'history' | 'source' | 'inferred'>;

function checkNeurons(spec: Spec, { name, limitNeurons = Infinity }: Engine): void {
  const neurons = mostNeurons(spec);
  if (neurons <= limitNeurons) return;
  throw new SatsomError(
    'limit_exceeded',
    `The model would have ${neurons} neurons, and the ${name} engine serves ${limitNeurons}. Use fewer, or the simd engine.`,
  );
}

/** Each step is safe to repeat, so the same request finishes one that broke off. `prepare` stores the source. */
async function create(call: Call, spec: unknown, beginning: Beginning = {}, prepare?: () => Promise<unknown>) {
  const { store, queue, engine } = call.services;
  checkNeurons(parseSpec(spec), engine);
  const options = { limitBytes: engine.limitBytes, ...beginning };
  const { record, created } = await createModel(store, modelOf(call).name, spec, options);
  if (created) audit(call, 'created a model', record.source);
  // Only satsom/queue needs this, and the trainer does it too.
  await within(2000, 'The queue', queue.register(record)).catch(() => {});
  const state = await currentState(call);
  let batch: string | undefined;
  if (beginning.source) {
    if (!state.head) await prepare?.();
    ({ batch } = await queue.enqueue(record, { kind: 'start' }, { idempotencyKey: `start-${record.id}` }));
  }
  return { summary: { ...(await loadedSummary(call, state)), batch }, status: created ? 201 : 200 };
}

function checkSameForm(name: string, from: Spec, to: Spec): void {
  const [had, wanted] = [describeInput(from.input), describeInput(to.input)];
  const isNumbers = [had, wanted].every(({ form }) => form === 'numbers' || form === 'picture');
  if (isNumbers ? had.values === wanted.values : had.form === wanted.form || wanted.form === 'record') return;
  const problem = `Model ${show(name)} takes ${had.summary}, so its samples do not suit one that takes ${wanted.summary}`;
  throw new SatsomError('invalid_spec', `${problem}. Keep the kind and the size of the input.`);
}

async function copy(call: Call, spec: unknown, name: string, inferred: Inferred | undefined): Promise<Response> {
  const refused = call.grant && refusal(call.grant, { needs: 'admin' }, name);
  if (refused) throw refused;
  const source = await requireModel(call.services.store, name);
  const { maxMiB, days, whole, samples } = describeHistory(source);
  if (maxMiB === 0) {
    throw new SatsomError(
      'conflict',
      `Model ${show(name)} keeps no history to copy. \`satsom models retain ${name}\` starts one.`,
    );
  }
  const [had, wanted] = [source.record.spec, parseSpec(spec)];
  checkSameForm(name, had, wanted);
  const keepsValues = JSON.stringify(valuesIn(had.input)) === JSON.stringify(valuesIn(wanted.input));
  const beginning = {
    history: { maxMiB, days },
    source: { model: { name, id: source.record.id } },
    inferred: inferred ?? (keepsValues ? source.record.inferred : undefined),
  };
  // Asked first, since the copy can be made before a later answer comes.
  const { jobs = 0, backlog = 0 } = (await queueStatusOf(call, source)) ?? {};
  const queued = backlog > 0 ? `${backlog} samples` : 'Changes';
  const { summary, status } = await create(call, spec, beginning);
  const warnings = [
    ...(whole ? [] : [`The history of ${name} is not whole, so the copy learns only its newest ${samples} samples.`]),
    ...(jobs > 0 ? [`${queued} are still queued for ${name}, and the copy may lack them.`] : []),
  ];
  return json({ ...summary, whole, warnings: [...warnings, ...summary.warnings] }, status);
}

async function put(call: Call): Promise<Response> {
  const spec = await readJson(call.request, 'a spec, such as {"input": {"size": 64}}');
  const inferred = validate(inferredSchema, call.query('inferred'), '?inferred', 'invalid_input');
  const from = call.query('from');
  if (from !== undefined) return copy(call, spec, checkModelName(from), inferred);
  const { summary, status } = await create(call, spec, { inferred });
  return json(summary, status);
}

async function push(call: Call): Promise<Response> {
  const { store, engine } = call.services;
  const fix = 'A larger checkpoint can be pushed to `satsom serve` on the same store, up to 256 MiB.';
  const bytes = await readBody(call.request, { bytes: CHECKPOINT_BYTES, fix });
  let checked: ReturnType<typeof checkCheckpoint>;
  try {
    checked = checkCheckpoint(bytes, engine.limitBytes);
  } catch (cause) {
    // The fault is in the request, not in our store.
    if (!hasCode(cause, 'corrupt_file')) throw cause;
    throw new SatsomError('invalid_input', (cause as SatsomError).message, { cause });
  }
  const sha256 = await sha256Hex(bytes);
  const checkpoint = { bytes: bytes.length, sha256, id: `00000000-${sha256.slice(0, 12)}`, samples: checked.samples };
  const key = checkpointKey(modelOf(call).name, checkpoint.id);
  const { summary, status } = await create(call, checked.spec, { source: { checkpoint } }, () => store.put(key, bytes));
  return json(summary, status);
}

async function pull(call: Call): Promise<Response> {
  const { record, head } = await currentState(call);
  const [entry] = head?.checkpoints ?? [];
  if (!entry) throw new SatsomError('untrained', `Model ${show(record.name)} has no checkpoint yet. Send it samples.`);
  const headers = downloadHeaders('checkpoint.safetensors', entry);
  if (call.request.method === 'HEAD') return new Response(null, { headers });
  const { stream } = await openChecked(call.services.store, checkpointKey(record.name, entry.id), entry);
  return new Response(stream, { headers });
}

const creating = {
  method: 'PUT',
  access: { needs: 'admin' },
  answers: { 200: createdSchema, 201: createdSchema },
} as const;

export const createRoutes: Route[] = [
  {
    ...creating,
    id: 'createModel',
    path: '/v1/models/:name',
    summary: 'Create a model; 200 if it exists with this spec, 409 with another',
    query: {
      from: z.string().optional().describe('Teach it from the history of this model'),
      inferred: inferredSchema,
    },
    body: specSchema,
    handle: put,
  },
  {
    ...creating,
    id: 'pushCheckpoint',
    path: '/v1/models/:name/checkpoint',
    summary: 'Create a model from a checkpoint',
    bodyTypes: [PACKED_TYPE],
    handle: push,
  },
  {
    id: 'pullCheckpoint',
    method: 'GET',
    path: '/v1/models/:name/checkpoint',
    summary: 'Download the newest checkpoint, which can go on learning',
    access: { needs: 'admin' },
    answers: { 200: 'bytes' },
    handle: pull,
  },
];
