import type { Logger } from 'pino';
import type { RedisLink } from '../../packages/client/queue/redis-link.ts';
import type { Store } from '../../packages/protocol/store.ts';
import type { Metrics } from './metrics.ts';
import type { Settings } from './settings.ts';
import type { Janitor } from './storage/janitor.ts';
import type { FreezerPool } from './threads/freezer-pool.ts';
import type { LearnerPool } from './threads/learner-pool.ts';

/** What all the models of one trainer share. */
export interface Context {
  settings: Settings;
  store: Store;
  /** The connection that carries jobs. Leases have another, so they never wait behind a large job. */
  jobs: RedisLink;
  learners: LearnerPool;
  freezers: FreezerPool;
  janitor: Janitor;
  metrics: Metrics;
  log: Logger;
}
