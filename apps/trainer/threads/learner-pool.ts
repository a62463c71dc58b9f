import type { InputSpec, ModelStats } from '../../../packages/core/spec.ts';
import type { ModelRecord } from '../../../packages/protocol/index.ts';
import type { Names } from '../../../packages/queue/index.ts';
import type { GpuProcessOptions } from './gpu-process.ts';
import type { LearnerMethods } from './learner-thread.ts';
import { Thread } from './thread.ts';

interface Lane {
  thread: Thread<LearnerMethods>;
  /** When each of its models was last at work. */
  slots: Map<number, number>;
}

/** A handle on a classifier that lives in one of the pool's threads. Wait for each call before the next. */
export interface ModelHandle {
  /** Starts from the spec alone, with another `input` if one is given. */
  create(input?: InputSpec): Promise<void>;
  /** Starts from a checkpoint, whose bytes are given away. Gives its attachment. */
  load(checkpoint: Uint8Array): Promise<unknown>;
  /** Throws what `learn` would. */
  check(packed: Uint8Array): Promise<void>;
  /** Gives the count of samples. A SatsomError other than `unavailable` is a refusal, which has changed nothing. */
  learn(packed: Uint8Array): Promise<number>;
  forget(label: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  save(attachment: unknown): Promise<{ bytes: Uint8Array; stats: ModelStats }>;
  names(): Promise<Names>;
  close(): void;
}

/** A model counts as busy for this long after its last job. */
const BUSY_MS = 1_000;

function busyModels({ slots }: Lane): number {
  return [...slots.values()].filter((time) => performance.now() - time < BUSY_MS).length;
}

/** The threads in which models learn. They start as they are needed. */
export class LearnerPool {
  readonly #size: number;
  readonly #on: GpuProcessOptions | undefined;
  #lanes: Lane[] = [];
  #nextSlot = 0;
  #stopped = false;

  constructor(size: number, on?: GpuProcessOptions) {
    this.#on = on;
    this.#size = size;
    this.#addLane();
  }

  open({ spec, limitBytes }: ModelRecord): ModelHandle {
    const slot = this.#nextSlot++;
    let lane = this.#quietest();
    lane.slots.set(slot, performance.now());
    return {
      create: (input = spec.input) => lane.thread.call('create', { slot, spec: { ...spec, input } }),
      load: async (checkpoint) => (await lane.thread.call('load', { slot, checkpoint })).attachment,
      check: (packed) => lane.thread.call('check', { slot, packed, limitBytes }, { keep: true }),
      learn: (packed) => {
        lane.slots.set(slot, performance.now());
        return lane.thread.call('learn', { slot, packed, limitBytes }, { keep: true });
      },
      forget: (label) => lane.thread.call('forget', { slot, label }),
      rename: (from, to) => lane.thread.call('rename', { slot, from, to }),
      save: async (attachment) => {
        const saved = await lane.thread.call('save', { slot, attachment });
        // With its bytes at hand, a model that shares a thread can move to one that has less to do.
        const better = busyModels(lane) > 1 ? this.#quietest() : lane;
        if (busyModels(better) + 1 < busyModels(lane)) {
          this.#leave(lane, slot);
          lane = better;
          lane.slots.set(slot, performance.now());
          await lane.thread.call('load', { slot, checkpoint: saved.bytes }, { keep: true });
        }
        return saved;
      },
      names: () => lane.thread.call('names', { slot }),
      close: () => this.#leave(lane, slot),
    };
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all(this.#lanes.map((lane) => lane.thread.stop()));
  }

  #quietest(): Lane {
    if (this.#stopped) throw new Error('The trainer has stopped.');
    this.#lanes = this.#lanes.filter((lane) => lane.thread.isAlive);
    const [best] = this.#lanes.toSorted((a, b) => busyModels(a) - busyModels(b) || a.slots.size - b.slots.size);
    return best && (busyModels(best) === 0 || this.#lanes.length === this.#size) ? best : this.#addLane();
  }

  #addLane(): Lane {
    const lane: Lane = { thread: new Thread('learner-thread', this.#on), slots: new Map() };
    this.#lanes.push(lane);
    return lane;
  }

  #leave(lane: Lane, slot: number): void {
    // A thread that has ended holds no model.
    if (lane.slots.delete(slot)) lane.thread.call('close', { slot }).catch(() => {});
  }
}
