import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import * as z from 'zod';
import { SatsomError, sha256Hex, show, validate } from '../base/index.ts';
import type { Job, JobState, QueueStatus } from '../protocol/index.ts';
import { checkModelName, type ModelRecord, noSuchModel, parseRecord } from '../protocol/index.ts';
import { toJobData } from './job-data.ts';
import { freshJobId } from './job-ids.ts';
import { keepPieces, piecesKey, writePieces } from './job-pieces.ts';
import { labelMember, newMembers, toMembers } from './known-names.ts';
import { registeredText } from './model-registry.ts';
import { readStates } from './receipts.ts';
import { keyBase, MODEL_KEYS, type ModelIdentity, OWN_KEYS, PREFIX, queueName, REGISTRY } from './redis-keys.ts';
import { RedisLink } from './redis-link.ts';
import * as scripts from './scripts.ts';
import { queueStatus } from './status.ts';

export interface ProducerOptions {
  redisUrl: string;
  /** The most samples that may wait for one model. Default 1,000,000. */
  backlogSamples?: number;
  /** The most bytes of packed samples that may wait for one model. Default 256 MiB. */
  backlogBytes?: number;
}

export interface EnqueueOptions {
  /** For 24 hours, a further job with this key is not added. */
  idempotencyKey?: string;
  /** Tells apart the jobs of one call, which share its key. */
  part?: number;
  /** Whether the record was read from the store, so that Redis may be told of it. Default true. */
  fromStore?: boolean;
  /**
   * The samples come from another queue of this Redis. No limit refuses them, as they take its memory already, and
   * their key lasts until `endMove`.
   */
  isMoved?: boolean;
}

const optionsSchema = z.strictObject({
  redisUrl: z.string(),
  backlogSamples: z.int().min(1).default(1_000_000),
  backlogBytes: z
    .int()
    .min(1)
    .default(256 * 1024 * 1024),
});

const IDEMPOTENCY_MS = 24 * 3_600_000;
const MOVE_MS = 365 * IDEMPOTENCY_MS;
const KEY_LENGTH = 256;
const IDLE_MS = 5_000;
const OPEN_QUEUES = 256;

const encoder = new TextEncoder();

async function digest(content: Uint8Array | string): Promise<string> {
  return (await sha256Hex(typeof content === 'string' ? encoder.encode(content) : content)).slice(0, 32);
}

function keyDigest(key: string, part: number): Promise<string> {
  return digest(`${part} ${key}`);
}

/** Hashes the idempotency key, and the body. The job's id ends in the latter, which tells a repeat from a reused key. */
async function fingerprint(job: Job, key: string | undefined, part: number): Promise<{ key: string; ending: string }> {
  if (key === undefined) return { key: '', ending: '' };
  if (typeof key !== 'string' || key.length === 0 || key.length > KEY_LENGTH) {
    throw new SatsomError('invalid_input', `An idempotency key is text of 1 to ${KEY_LENGTH} characters.`);
  }
  const body = job.kind === 'samples' ? job.packed : JSON.stringify(toJobData(job));
  return { key: await keyDigest(key, part), ending: `-${(await digest(body)).slice(0, 16)}` };
}

/** Adds jobs to the models' BullMQ queues and looks after them, over one connection. Runs in Node and in workerd. */
export class Producer {
  readonly #link: RedisLink;
  readonly #limits: [samples: number, bytes: number];
  readonly #queues = new WeakMap<Redis, Map<string, Queue>>();

  constructor(options: ProducerOptions, link = new RedisLink(options.redisUrl, IDLE_MS)) {
    this.#link = link;
    const { backlogSamples, backlogBytes } = validate(optionsSchema, options, 'options');
    this.#limits = [backlogSamples, backlogBytes];
  }

  /** Makes the model known to senders that have only Redis. */
  async register(record: ModelRecord): Promise<void> {
    await this.#link.use((redis) => scripts.registerModel(redis, record, registeredText(record), 1));
  }

  /** The registered model of this name. */
  async lookUp(name: string): Promise<ModelRecord> {
    checkModelName(name);
    const text = await this.#link.use(async (redis) => {
      const id = await redis.hget(REGISTRY, name);
      return id && redis.get(keyBase({ name, id }) + MODEL_KEYS.record);
    });
    if (!text) throw noSuchModel(name);
    return parseRecord(text, `The record of model ${show(name)} in Redis`);
  }

  async enqueue(
    record: ModelRecord,
    job: Job,
    { idempotencyKey, part = 0, fromStore = true, isMoved = false }: EnqueueOptions = {},
  ): Promise<{ batch: string; repeated: boolean }> {
    const { key, ending } = await fingerprint(job, idempotencyKey, part);
    const fresh = freshJobId() + ending;
    const batch = await this.#link.use(async (redis) => {
      const first = await this.#admit(redis, record, job, fresh, key, { fromStore, isMoved });
      const base = keyBase(record);
      if (first) {
        // The first sender may have died before it did this.
        await keepPieces(redis, base + first);
        return first;
      }
      const deduplication = key ? { id: key, ttl: isMoved ? MOVE_MS : IDEMPOTENCY_MS } : undefined;
      const data = await writePieces(redis, base + fresh, toJobData(job));
      const { id } = await this.#queue(redis, record).add(job.kind, data, { jobId: fresh, deduplication });
      if ('pieces' in data) await keepPieces(redis, base + id);
      if (id !== fresh) await scripts.settle(redis, record, fresh);
      const forgotten = job.kind === 'forget' && id === fresh ? [labelMember(job.label)] : [];
      // The job is queued even if this call fails: trainers also look for work by themselves.
      if (await scripts.announce(redis, record, forgotten).catch(() => 1)) return String(id);
      await this.#remove(redis, record);
      throw deleted(record);
    });
    if (batch.endsWith(ending)) return { batch, repeated: batch !== fresh };
    const problem = `The idempotency key ${show(idempotencyKey)} was used for another request in the last 24 hours`;
    throw new SatsomError('conflict', `${problem}. Give each request a key of its own.`);
  }

  /** Once the job that was moved in so many parts cannot come again, their keys need only last the usual time. */
  async endMove(model: ModelIdentity, idempotencyKey: string, parts: number): Promise<void> {
    const keys = await Promise.all(Array.from({ length: parts }, (_, part) => keyDigest(idempotencyKey, part)));
    await this.#link.use((redis) =>
      Promise.all(keys.map((key) => redis.pexpire(`${keyBase(model)}de:${key}`, IDEMPOTENCY_MS))),
    );
  }

  status(model: ModelIdentity): Promise<QueueStatus> {
    return this.#link.use((redis) => queueStatus(redis, model));
  }

  /** One state a batch. */
  states(model: ModelIdentity, batches: string[]): Promise<JobState[]> {
    return this.#link.use((redis) => readStates(redis, model, batches));
  }

  /** Moves the failed jobs to the back of the queue, and says how many. */
  retry(model: ModelIdentity): Promise<number> {
    return this.#link.use(async (redis) => {
      const failed = await redis.zrange(`${keyBase(model)}failed`, '0', '-1', 'WITHSCORES');
      const times = failed.flat().filter((_, i) => i % 2 === 1);
      if (times.length === 0) return 0;
      // The times come from a trainer's clock, which may be ahead of ours.
      await this.#queue(redis, model).retryJobs({ state: 'failed', timestamp: Number(times.at(-1)) });
      await scripts.announce(redis, model);
      return times.length;
    });
  }

  /** Drops the failed jobs, and says how many. */
  discard(model: ModelIdentity): Promise<number> {
    return this.#link.use(async (redis) => {
      const batches = await redis.zrange(`${keyBase(model)}failed`, '0', '-1');
      return scripts.dropFailed(redis, model, batches, { keys: batches }, { keys: batches.map(piecesKey) });
    });
  }

  /** Drops the model's queue and ends its trainer's lease. No job is taken for this record again. */
  remove(model: ModelIdentity): Promise<void> {
    return this.#link.use((redis) => this.#remove(redis, model));
  }

  async ping(): Promise<void> {
    await this.#link.use((redis) => redis.ping());
  }

  close(): Promise<void> {
    return this.#link.close();
  }

  /** Counts the job in the backlog, or throws why it is refused. For a used idempotency key, gives the earlier batch. */
  async #admit(redis: Redis, record: ModelRecord, job: Job, batch: string, key: string, options: EnqueueOptions) {
    const size = job.kind === 'samples' ? [job.count, job.packed.length] : [0, 0];
    const ask = (add: 0 | 1, members: string[]) =>
      scripts.admit(redis, record, batch, size, options.isMoved ? [0, 0] : this.#limits, add, members, {
        keys: key ? [`de:${key}`] : [],
      });
    const members = job.kind === 'samples' ? toMembers(job) : [];
    let answer = await ask(0, members);
    if (answer[0] === 'unregistered' && options.fromStore) {
      await scripts.registerModel(redis, record, registeredText(record), 1);
      answer = await ask(0, members);
    }
    if (answer[0] === 'unknown' && job.kind === 'samples') answer = await ask(1, newMembers(record, answer[1], job));
    if (answer[0] === 'admitted') return undefined;
    if (answer[0] === 'repeated') return answer[1];
    if (answer[0] === 'memory') {
      const fix = 'Wait for the trainers, send smaller batches, or raise its maxmemory.';
      throw new SatsomError('backlog_full', `Redis is short of memory. ${fix}`, { retryAfter: 1 });
    }
    if (answer[0] !== 'full') throw deleted(record);
    if (answer[2] === 1) await this.#askForCheckpoint(redis, record);
    const problem = `The backlog of model ${show(record.name)} is full, with ${answer[1]} samples`;
    throw new SatsomError('backlog_full', `${problem}. Wait, and check that a trainer runs.`, { retryAfter: 1 });
  }

  /** A trainer holds the whole backlog until its next checkpoint, which it would put off while nobody waits. */
  async #askForCheckpoint(redis: Redis, model: ModelIdentity): Promise<void> {
    await this.#queue(redis, model).add('publish', toJobData({ kind: 'publish' }), { jobId: 'backlog-full' });
    await scripts.announce(redis, model);
  }

  async #remove(redis: Redis, model: ModelIdentity): Promise<void> {
    await scripts.unregister(redis, model, { keys: OWN_KEYS });
    await this.#queue(redis, model).obliterate({ force: true });
  }

  #queue(redis: Redis, model: ModelIdentity): Queue {
    const queues = this.#queues.get(redis) ?? new Map<string, Queue>();
    this.#queues.set(redis, queues);
    const name = queueName(model);
    const options = { connection: redis, prefix: PREFIX, skipMetasUpdate: true, skipVersionCheck: true };
    // A fault also fails the call that meets it.
    const queue = queues.get(name) ?? new Queue(name, options).on('error', () => {});
    queues.delete(name);
    queues.set(name, queue);
    if (queues.size > OPEN_QUEUES) {
      const [[oldestName, oldest]] = queues;
      queues.delete(oldestName);
      oldest.close().catch(() => {});
    }
    return queue;
  }
}

function deleted({ name }: ModelIdentity): SatsomError {
  return new SatsomError('not_found', `Model ${show(name)} was deleted. If it is still listed, delete it again.`);
}
