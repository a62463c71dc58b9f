import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../packages/base/index.ts';
import { Classifier } from '../../packages/core/index.ts';
import { historyOf, learnedPart, unpackSamples } from '../../packages/protocol/index.ts';
import { readHead, readHistory, readModel } from '../../packages/storage/index.ts';
import { Taught } from '../support/taught.ts';
import { drained, newestVersion, someSamples } from '../support/trainer-kit.ts';
import { until } from '../support/until.ts';
import { TOKEN } from './cluster.ts';

const PROBE = [90, 120, 60, 180, 30, 150];
const LABELS = ['a', 'b', 'c', 'd', 'e'];

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

const IDS = 200;

/** Whether the model has something to serve. */
const isServable = (model) => model.classes.length > 0 && model.view().enabled.includes(1);

/** One model's users: one keeps teaching it over HTTP, one keeps asking, and a calm copy says what is right. */
export class Workload {
  totals = { samples: 0, jobs: 0, corrections: 0, resends: 0, predictions: 0, comparisons: 0 };
  /** What must never happen. */
  violations = [];
  #cluster;
  #spec;
  #random;
  #maxMiB;
  #taught;
  #lastBatch;
  #calm;
  /** By the count of jobs: the hash of the calm model's version. */
  #hashes;
  /** What the calm model has answered to the probe, after any count of jobs. */
  #answers;
  /** A line for each job. */
  #requests;
  #loops = new Map();

  /** With `maxMiB`, retention keeps dropping the oldest batches, so only the last one is ever undone. */
  constructor(cluster, name, { maxMiB, ...spec }, seed) {
    this.#maxMiB = maxMiB;
    this.#cluster = cluster;
    this.name = name;
    this.#spec = spec;
    this.#random = new Random(seed);
  }

  /** The samples that the model has now. */
  get size() {
    return this.#calm.samples;
  }

  async create() {
    const samples = this.#someSamples(20);
    const first = new Taught();
    first.send('first', samples);
    const [spec, { inferred }] = [first.spec(this.#spec), this.#spec];
    await this.#insist('PUT', inferred ? `?inferred=${inferred}` : '', spec);
    this.record = (await readModel(this.#cluster.store, this.name)).record;
    this.#calm = new Classifier(spec);
    this.#hashes = [null];
    this.#answers = new Set();
    this.#requests = [];
    this.#taught = new Taught();
    await this.#send(samples);
    if (this.#maxMiB) await this.#submit('PUT', '/history', { maxMiB: this.#maxMiB });
    await this.untilServed();
    this.resume();
    this.#startLoop('ask', 100, () => this.#ask());
  }

  async delete() {
    await this.stop();
    await this.#insist('DELETE', '');
  }

  resume() {
    this.#startLoop('teach', 150, () => this.teachOnce());
  }

  pause() {
    return this.#stopLoop('teach');
  }

  async stop() {
    await Promise.all([this.pause(), this.#stopLoop('ask')]);
  }

  /** Sends samples, or now and then a correction. */
  async teachOnce({ mayCorrect = true } = {}) {
    if (mayCorrect && this.#random.below(8) === 0 && (await this.correct())) return;
    await this.send(1 + this.#random.below(20), { withIds: mayCorrect && this.#random.below(6) === 0 });
  }

  /** Gives the batch. Ids are few, so most replace an earlier sample. */
  send(count, { withIds = false } = {}) {
    return this.#send(this.#someSamples(count, withIds));
  }

  #someSamples(count, withIds = false) {
    const random = this.#random;
    return someSamples(random.below(2 ** 31), count, LABELS).map(({ input, label }) => ({
      input: [...input],
      label,
      id: withIds && !this.#maxMiB ? String(random.below(IDS)) : undefined,
    }));
  }

  async #send(samples) {
    const batch = { name: undefined };
    this.#taught.send(batch, samples);
    if (samples[0].id === undefined) this.#calm.learnBatch(samples);
    else this.#calm = this.#taught.model(this.#spec);
    this.totals.samples += samples.length;
    batch.name = await this.#submit('POST', '/samples', { samples });
    this.#lastBatch = batch;
    return batch;
  }

  /** Undoes the batch, or else makes a random correction. False if that would change nothing, or leave nothing. */
  async correct(batch = this.#maxMiB && this.#lastBatch) {
    const random = this.#random;
    const taught = this.#taught.clone();
    const pick = (items) => items[random.below(items.length)];
    const erase = random.below(4) === 0 ? '?erase=true' : '';
    const [from, to, id] = [pick(LABELS), pick(LABELS), String(random.below(IDS))];
    const undo = (which) => which && taught.undo(which) && ['DELETE', `/batches/${which.name}${erase}`];
    const choices = [
      () => undo(pick(taught.batches())),
      () => undo(this.#lastBatch),
      () => taught.remove(id) && ['DELETE', `/samples/${id}${erase}`],
      () => taught.forget(from) && ['DELETE', `/classes/${from}${erase}`],
      () => taught.rename(from, to) && ['PATCH', `/classes/${from}`, { label: to }],
    ];
    const request = batch || this.#maxMiB ? undo(batch) : pick(choices)();
    const model = request && taught.model(this.#spec);
    if (!model || !isServable(model)) return false;
    this.#taught = taught;
    this.#calm = model;
    this.totals.corrections++;
    await this.#submit(...request);
    return true;
  }

  /** Sends the job that the calm model has just had, under one key until it is accepted, and now and then once more. */
  async #submit(method, path, body) {
    const request = [method, path, body, `job-${this.#hashes.length}`];
    const frozen = this.#calm.freeze();
    this.#hashes.push(sha256(frozen.save()));
    this.#answers.add(JSON.stringify(frozen.predict(PROBE).scores));
    this.totals.jobs++;
    const { batch } = await this.#insist(...request);
    const content = body?.samples?.map(({ id, label }) => label + (id ?? '')).join() ?? JSON.stringify(body ?? {});
    this.#requests.push(`${request[3]} ${batch} ${method} ${path} ${content.slice(0, 100)}`);
    if (this.#random.below(10) === 0) assert.equal((await this.#insist(...request)).batch, batch);
    return batch;
  }

  /** Waits for a version with every job so far, and compares it with the calm model's after as many jobs. */
  async checkProgress() {
    const jobs = this.#hashes.length - 1;
    const head = await this.#untilHead((head) => head.publishedJobs >= jobs, `${this.name} to publish ${jobs} jobs`);
    const { sha256 } = head.versions[0].files['model.safetensors'];
    assert.equal(sha256, this.#hashes[head.publishedJobs], `${this.name} differs after ${head.publishedJobs} jobs`);
    this.totals.comparisons++;
  }

  /** While teaching is paused: waits until the edge serves all of it, and compares the stored bytes. */
  async untilServed() {
    const expected = JSON.stringify(this.#calm.freeze().predict(PROBE).scores);
    await this.#untilHead(async (head) => {
      if (head.publishedJobs < this.#hashes.length - 1) return false;
      const { status, body } = await this.#call('POST', '/predict', { inputs: [PROBE] });
      return status === 200 && body.version === head.version && JSON.stringify(body.predictions[0].scores) === expected;
    }, `the edge to serve all that ${this.name} was taught`);
    await drained(this.#cluster.producer, this.record);
    assert.equal(sha256(await newestVersion(this.#cluster.store, this.name)), this.#hashes.at(-1));
    this.totals.comparisons++;
    await this.#checkHistory();
  }

  /** What a failed run should tell of this model. */
  async report() {
    const { store, producer } = this.#cluster;
    const [{ head }, queue] = await Promise.all([readModel(store, this.name), producer.status(this.record)]);
    const { publishedJobs, checkpoints } = head ?? {};
    const jobs = { sent: this.#hashes.length - 1, stored: checkpoints?.[0]?.jobs, published: publishedJobs };
    return JSON.stringify({ model: this.name, jobs, queue, requests: this.#requests.slice(-40) });
  }

  /** Asks seldom, as the store is slow and shares the machine with the trainers. */
  #untilHead(isReached, what) {
    const ask = async () => {
      const head = (await readHead(this.#cluster.store, this.name))?.head;
      return head?.id === this.record.id && (await isReached(head)) && head;
    };
    return until(ask, what, undefined, 120);
  }

  /** The stored history holds just the samples that survive, or the newest of them. */
  async #checkHistory() {
    const state = await readModel(this.#cluster.store, this.name);
    const held = [];
    for await (const batch of readHistory(this.#cluster.store, state, { wanted: ({ info }) => info.samples > 0 })) {
      held.push(...unpackSamples(learnedPart(batch)));
    }
    const texts = (samples) => samples.map(({ input, label, id }) => `${[...input]} ${label} ${id}`);
    const all = this.#taught.samples();
    assert.deepEqual(texts(held), texts(this.#maxMiB ? all.slice(all.length - held.length) : all));
    assert(this.#maxMiB ? held.length > 0 : historyOf(state.head).base === null, `${this.name} lost its history`);
  }

  async #ask() {
    const { status, body } = await this.#call('POST', '/predict', { inputs: [PROBE] });
    this.totals.predictions++;
    assert.equal(status, 200, `a prediction failed: ${JSON.stringify(body)}`);
    assert(this.#answers.has(JSON.stringify(body.predictions[0].scores)), `version ${body.version} answers wrongly`);
  }

  async #call(method, path, body, key) {
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' };
    const response = await fetch(`${this.#cluster.url}/v1/models/${this.name}${path}`, {
      method,
      headers: key ? { ...headers, 'idempotency-key': key } : headers,
      body: JSON.stringify(body),
    });
    return { status: response.status, body: await response.json().catch(() => ({})) };
  }

  #insist(...request) {
    return until(async () => {
      const { status, body } = await this.#call(...request);
      if (status < 300) return body;
      assert.equal(status, 503, `${request[0]} ${request[1]} was refused: ${JSON.stringify(body)}`);
      this.totals.resends++;
      await sleep(100);
    }, `the edge to accept ${request[0]} ${request[1]}`);
  }

  #startLoop(name, pause, action) {
    const loop = { running: true, done: null };
    const run = async () => {
      for (; loop.running; await sleep(pause)) await action();
    };
    loop.done = run().catch((error) => this.violations.push(`${this.name}: ${error.message}`));
    this.#loops.set(name, loop);
  }

  async #stopLoop(name) {
    const loop = this.#loops.get(name) ?? {};
    loop.running = false;
    await loop.done;
  }
}
