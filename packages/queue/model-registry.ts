import { type ModelRecord, type QueueStatus, withoutSampleValues } from '../protocol/index.ts';
import { isDeleted, markUnpublished } from './consumer-scripts.ts';
import { PAGE, withExistingKey } from './existing-keys.ts';
import { type ModelIdentity, modelOf, PREFIX, REGISTRY, SCANNED, WORK } from './redis-keys.ts';
import type { RedisLink } from './redis-link.ts';
import { registerModel } from './scripts.ts';
import { queueStatus } from './status.ts';

/** Covers samples that are put off for their pace, and a clock that differs from Redis's. */
const DUE_SOON_MS = 300_000;

/** A registered record is never rewritten, so it holds nothing that may have to be erased. */
export function registeredText(record: ModelRecord): string {
  return JSON.stringify(withoutSampleValues(record));
}

/** The models that have a queue. Trainers keep this list in step with the store, and need no lease for that. */
export class ModelRegistry {
  readonly #link: RedisLink;

  constructor(link: RedisLink) {
    this.#link = link;
  }

  names(): Promise<string[]> {
    return this.#link.use((redis) => redis.hkeys(REGISTRY));
  }

  /**
   * By the model's name, the status of those of the queues that have work or failed jobs, up to 1,000 of each. The
   * others have nothing to tell, and cost no command of their own.
   */
  statuses(queues: string[]): Promise<Map<string, QueueStatus>> {
    return this.#link.use(async (redis) => {
      const [busy, failing] = await Promise.all([
        redis.zrangebyscore(WORK, '-inf', Date.now() + DUE_SOON_MS, 'LIMIT', 0, PAGE),
        withExistingKey(redis, queues, (queue) => `${PREFIX}:${queue}:failed`),
      ]);
      const models = [...new Set([...busy, ...failing.slice(0, PAGE)])].map(modelOf);
      const read = async (model: ModelIdentity) => [model.name, await queueStatus(redis, model)] as const;
      return new Map(await Promise.all(models.map(read)));
    });
  }

  /** Does nothing if the model was deleted, or if another model has its name. */
  async add(record: ModelRecord): Promise<void> {
    await this.#link.use((redis) => registerModel(redis, record, registeredText(record), 0));
  }

  /** Notes that the model's newest checkpoint has no version, which counts as work for a trainer. */
  async markUnpublished(model: ModelIdentity): Promise<void> {
    await this.#link.use((redis) => markUnpublished(redis, model));
  }

  /** Notes that every model of the store has been added. */
  async markComplete(): Promise<void> {
    await this.#link.use((redis) => redis.set(SCANNED, '1'));
  }

  /** Whether `markComplete` was called since Redis last lost its data. */
  async isComplete(): Promise<boolean> {
    return (await this.#link.use((redis) => redis.exists(SCANNED))) === 1;
  }

  /** Whether the model was deleted in the last month. */
  async isDeleted(model: ModelIdentity): Promise<boolean> {
    return (await this.#link.use((redis) => isDeleted(redis, model))) === 1;
  }
}
