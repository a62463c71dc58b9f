import { type BackOff, backOffMs, messageOf, SatsomError, sleep } from '../../../packages/base/index.ts';
import type { ClusterState, Intake, Leases } from '../../../packages/queue/index.ts';
import { Alarm, waitAtMost } from '../support/alarm.ts';
import { LeasedModel } from '../training/leased-model.ts';
import type { Services } from '../training/services.ts';
import { RecentPaces } from './recent-paces.ts';
import type { StoreScanner } from './store-scanner.ts';

/** A model that no other trainer has taken for this long is taken beyond our share. */
const PATIENCE_MS = 1_000;

/** A busy model keeps its place this long before it makes way, or moves to a trainer with fewer. */
const TIME_SLICE_MS = 5_000;

/** The least time between two surveys, however many jobs are announced. */
const SURVEY_SPACING_MS = 25;

/** The time between surveys while models wait for a place, and while nothing is known to be due. */
const SURVEY_MS = { waiting: 100, quiet: 120_000 };

/** The wait before a model that failed is loaded again. */
const RETRY = { firstMs: 250, longestMs: 10_000 } satisfies BackOff;

/**
 * Acquires, renews and releases leases, so that each model with work has a trainer, and each trainer an equal share.
 * An idle trainer sends Redis two commands a heartbeat. It surveys the work only when it is told of some, or knows
 * that some falls due.
 */
export class Scheduler {
  /** Why the last heartbeat failed. */
  problem: string | undefined;
  /** When the last heartbeat ended, well or not. */
  lastBeat = performance.now();
  readonly #services: Services;
  readonly #leases: Leases;
  readonly #scanner: StoreScanner;
  readonly #intake: Intake | undefined;
  readonly #paces: RecentPaces;
  readonly #alarm = new Alarm();
  /** These maps and sets are keyed by the name of the model's queue. */
  readonly #leased = new Map<string, LeasedModel>();
  readonly #faults = new Map<string, { count: number; retryAt: number }>();
  #waitingSince = new Map<string, number>();
  /** Announced since the last survey. */
  #heard = new Set<string>();
  /** With work and another trainer, at the last survey. */
  #taken = new Set<string>();
  #surveyAt = 0;
  #heartbeatAt = 0;
  #reportedLoad = 0;
  readonly #loop: Promise<void>;
  #state: 'running' | 'closing' | 'stopped' = 'running';

  constructor(services: Services, leases: Leases, scanner: StoreScanner, intake: Intake | undefined) {
    this.#services = services;
    this.#leases = leases;
    this.#scanner = scanner;
    this.#intake = intake;
    this.#paces = new RecentPaces(services.settings.paceSeconds * 1000);
    this.#loop = this.#run();
  }

  get loadedModels(): number {
    return this.#leased.size;
  }

  /** A job was added to this queue. With none: there may be other work. */
  wake(queue?: string): void {
    if (queue !== undefined) {
      this.#paces.jobAnnounced(queue, performance.now());
      const leased = this.#leased.get(queue);
      leased?.wake();
      if (leased && !leased.isEnding) return;
      this.#heard.add(queue);
      // A survey is planned for these already.
      if (this.#taken.has(queue) || this.#waitingSince.has(queue)) return;
    }
    this.#surveyAt = 0;
    this.#alarm.ring();
  }

  /** Stores and publishes what the models hold. What is not done in time is left to the next trainer. */
  async stop(milliseconds: number): Promise<void> {
    this.#state = 'closing';
    const allEnded = () => Promise.all([...this.#leased.values()].map((leased) => leased.ended));
    for (const leased of this.#leased.values()) leased.close();
    await waitAtMost(milliseconds, allEnded());
    for (const leased of this.#leased.values()) leased.abort(new SatsomError('conflict', 'The trainer is stopping.'));
    this.#state = 'stopped';
    this.#alarm.ring();
    await this.#loop;
    await waitAtMost(2_000, allEnded());
    await this.#leases.deregister().catch(() => {});
  }

  async #run(): Promise<void> {
    const { log, consumer } = this.#services;
    while (this.#state !== 'stopped') {
      try {
        if (this.problem || performance.now() >= this.#heartbeatAt) await this.#heartbeat();
        if (performance.now() >= this.#surveyAt) await this.#survey();
        if (this.#leased.size !== this.#reportedLoad) await this.#reportLoad();
        if (this.problem) {
          log.info('Redis is back');
          this.#scanner.scanSoon();
        }
        this.problem = undefined;
      } catch (error) {
        if (!this.problem) log.error({ reason: messageOf(error) }, 'lost Redis, and will keep trying');
        this.problem = messageOf(error);
        consumer.watcher.reset();
        this.#heartbeatAt = performance.now() + Math.min(1_000, this.#leases.heartbeatMs);
        this.#surveyAt = this.#heartbeatAt;
      }
      this.lastBeat = performance.now();
      await sleep(SURVEY_SPACING_MS);
      await this.#alarm.sleep(Math.min(this.#heartbeatAt, this.#surveyAt) - performance.now());
    }
  }

  /** Tells Redis that this trainer lives, and looks for jobs that nobody announced. */
  async #heartbeat(): Promise<void> {
    this.#heartbeatAt = performance.now() + this.#leases.heartbeatMs;
    await this.#reportLoad();
    const known = new Set([...this.#taken, ...this.#waitingSince.keys(), ...this.#faults.keys()]);
    const { queues, hasIntake } = await this.#services.consumer.watcher.poll(known);
    for (const queue of queues) this.wake(queue);
    if (hasIntake) this.#intake?.recover();
  }

  async #reportLoad(): Promise<void> {
    this.#reportedLoad = this.#leased.size;
    if (await this.#leases.heartbeat([...this.#leased.values()].map(({ lease }) => lease))) return;
    // Redis had forgotten this trainer, so anything may have happened.
    this.#services.consumer.watcher.reset();
    for (const leased of this.#leased.values()) leased.wake();
    this.#surveyAt = 0;
  }

  async #survey(): Promise<void> {
    const heard = [...this.#heard];
    this.#heard = new Set();
    this.#surveyAt = performance.now() + SURVEY_MS.quiet;
    const state = await this.#leases.survey(heard);
    const now = performance.now();
    this.#taken = new Set(state.taken);
    this.#surveyIn(state.changesInMs + 1);
    const available = new Set(state.available);
    for (const queue of this.#faults.keys()) if (!available.has(queue)) this.#faults.delete(queue);
    const own = state.available.flatMap((queue) => this.#leased.get(queue) ?? []);
    const idle = own.filter(({ idleSince }) => idleSince !== undefined);
    for (const leased of idle) leased.wake();
    // One that stays idle with work is held back by a limit on its queue. Of several, one may have to move.
    if (idle.length > 0 || (this.#leased.size > 1 && own.length > 0)) this.#surveyIn(this.#leases.heartbeatMs);
    if (this.#state !== 'running') return;
    if (!state.isRegistryComplete) this.#scanner.scanAll();
    await this.#share(state, now);
  }

  #surveyIn(milliseconds: number): void {
    this.#surveyAt = Math.min(this.#surveyAt, performance.now() + milliseconds);
  }

  /** Takes this trainer's share of the models that wait, and makes room for them. */
  async #share({ available, taken, loads }: ClusterState, now: number): Promise<void> {
    const unleased = available.filter((queue) => !this.#leased.has(queue));
    const waiting = unleased.filter((queue) => {
      const wait = (this.#faults.get(queue)?.retryAt ?? 0) - now;
      if (wait > 0) this.#surveyIn(wait);
      return wait <= 0;
    });
    this.#waitingSince = new Map(waiting.map((queue) => [queue, this.#waitingSince.get(queue) ?? now]));
    const leases = Math.max(
      loads.reduce((sum, load) => sum + load, 0),
      this.#leased.size + taken.length,
    );
    const share = Math.ceil((leases + unleased.length) / loads.length);
    let crowdedOut = 0;
    for (const [queue, since] of [...this.#waitingSince]) {
      if (this.#leased.size >= share && now - since < PATIENCE_MS) continue;
      // A long line must not hold up the heartbeat.
      if (performance.now() > this.#heartbeatAt) break;
      if (this.#hasCapacity()) await this.#take(queue);
      else crowdedOut++;
    }
    if (this.#waitingSince.size > 0) this.#surveyIn(SURVEY_MS.waiting);
    const staying = [...this.#leased.values()].filter((leased) => !leased.isEnding);
    const leaving = this.#leased.size - staying.length;
    const isOverShare = staying.length > share && leaving === 0 && Math.min(...loads) < share;
    this.#evict(staying, Math.max(crowdedOut - leaving, isOverShare ? 1 : 0), now);
  }

  #hasCapacity(): boolean {
    const { maxModels, memoryMib } = this.#services.settings;
    const budget = memoryMib * 1024 * 1024;
    // A model that is still loading counts as an eighth, so a burst cannot overshoot by more than eight.
    const used = [...this.#leased.values()].reduce((sum, leased) => sum + (leased.memoryBytes ?? budget / 8), 0);
    return this.#leased.size < maxModels && used < budget;
  }

  /** Closes those that have been idle longest, then busy ones that have used up their time slice. */
  #evict(loaded: LeasedModel[], count: number, now: number): void {
    const candidates = loaded
      .filter((leased) => leased.idleSince !== undefined || now - leased.started > TIME_SLICE_MS)
      .sort((a, b) => (a.idleSince ?? now) - (b.idleSince ?? now) || a.started - b.started);
    for (const leased of candidates.slice(0, count)) leased.close();
  }

  async #take(queue: string): Promise<void> {
    if (this.#state !== 'running') return;
    const lease = await this.#leases.acquire(queue, this.#paces.waitFor(queue, performance.now()));
    this.#waitingSince.delete(queue);
    // Another trainer may have been quicker, and is then to be watched.
    if (!lease) return this.#surveyIn(SURVEY_MS.waiting);
    // A stop that began meanwhile does not wait for this model.
    if (this.#state !== 'running') return this.#services.consumer.open(lease).release();
    const leased = new LeasedModel(this.#services, lease);
    this.#leased.set(queue, leased);
    leased.ended.then((problem) => {
      this.#leased.delete(queue);
      const isFirst = performance.now() - leased.started > 3 * RETRY.longestMs;
      const count = isFirst ? 0 : (this.#faults.get(queue)?.count ?? 0);
      const retryAt = performance.now() + backOffMs(count, RETRY);
      this.#faults.delete(queue);
      if (problem === undefined) this.#paces.unloaded(queue, performance.now());
      else this.#faults.set(queue, { count: count + 1, retryAt });
      this.wake();
    });
  }
}
