import type { Logger } from 'pino';
import { messageOf } from '../../../packages/base/index.ts';
import { type Head, historyOf } from '../../../packages/protocol/index.ts';
import { type ModelIdentity, type ModelRegistry, queueName } from '../../../packages/queue/index.ts';
import type { Store } from '../../../packages/storage/index.ts';
import { readModel, readRecord, storeRefittedInput } from '../../../packages/storage/index.ts';
import type { Settings } from '../support/settings.ts';
import { listFiles, type ModelFiles } from './files.ts';
import { isInGrace, neededIds, serialOf } from './head-changes.ts';

/** The files that no later head can name again. Those numbered past the head may be on their way into it. */
export function deadKeys(files: ModelFiles, head: Head, settings: Settings, now: number): string[] {
  const retired = head.retired.filter((entry) => isInGrace(entry, settings, now));
  const kept = new Set([...head.versions, ...retired].map((entry) => entry.version));
  const newest = serialOf(head.checkpoints[0]?.id ?? '0');
  const needed = neededIds(head);
  return [
    ...files.versions.filter(({ version }) => version <= head.lastVersion && !kept.has(version)),
    ...[...files.checkpoints, ...files.segments].filter(({ id }) => serialOf(id) <= newest && !needed.has(id)),
  ].map((file) => file.key);
}

/** Deletes what retention and corrections have dropped, and what crashes have left. It needs no lease. */
export class Janitor {
  readonly #store: Store;
  readonly #registry: ModelRegistry;
  readonly #settings: Settings;
  readonly #log: Logger;
  readonly #planned = new Map<string, { timer: NodeJS.Timeout; again: boolean }>();
  #work: Promise<void> = Promise.resolve();
  #stopped = false;

  constructor(store: Store, registry: ModelRegistry, settings: Settings, log: Logger) {
    this.#store = store;
    this.#registry = registry;
    this.#settings = settings;
    this.#log = log;
  }

  /** Tidies the model once the grace period of what was dropped until now has passed. */
  plan(model: ModelIdentity): void {
    const planned = this.#planned.get(queueName(model));
    if (planned) planned.again = true;
    if (planned || this.#stopped) return;
    const run = () => {
      this.#planned.delete(queueName(model));
      if (entry.again) this.plan(model);
      this.#work = this.#work
        .then(() => this.tidy(model))
        .catch((error: unknown) => {
          this.#log.warn({ model: model.name, reason: messageOf(error) }, 'old files could not be deleted yet');
          this.plan(model);
        });
    };
    const entry = { timer: setTimeout(run, this.#settings.graceSeconds * 1000 + 100), again: false };
    this.#planned.set(queueName(model), entry);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    for (const { timer } of this.#planned.values()) clearTimeout(timer);
    await this.#work;
  }

  /** Tidies the model now, of what is past its grace period. */
  async tidy(model: ModelIdentity): Promise<void> {
    if (this.#stopped) return;
    // The list comes first, so the head that judges it is at least as new as every file in it.
    const files = await listFiles(this.#store, model.name);
    const state = await readModel(this.#store, model.name);
    const keys = state?.head ? deadKeys(files, state.head, this.#settings, Date.now()) : [];
    for (const key of keys) if (!this.#stopped) await this.#store.delete(key);
    if (state && historyOf(state.head)?.inferred?.input) await storeRefittedInput(this.#store, model.name);

    // What was written while the model was being deleted. A missing record alone is no proof of a deletion.
    if (state || !(await this.#registry.isDeleted(model))) return;
    // The name may be taken again at any moment, so the record and the head are never touched.
    for (const { key } of [...files.checkpoints, ...files.segments, ...files.versions]) {
      if (this.#stopped || (await readRecord(this.#store, model.name))) return;
      await this.#store.delete(key);
    }
  }
}
