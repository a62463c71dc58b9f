/** A history with no thread, queue or disk, so that many random sequences can be compared at every checkpoint. */
import * as fc from 'fast-check';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { Classifier } from '../../../packages/core/index.ts';
import { packSamples, unpackSamples } from '../../../packages/protocol/index.ts';
import { readSegment } from '../../../packages/storage/index.ts';
import { correctionOf, runsOf, SPECS, samplesOf, stepsOf } from '../../../test/support/random-steps.ts';
import { Taught } from '../../../test/support/taught.ts';
import { describeFile } from '../storage/files.ts';
import { History } from './history.ts';
import { slotsOf } from './slots.ts';

function handleFor(spec) {
  let model = new Classifier(spec);
  return {
    create: async () => {
      model = new Classifier(spec);
    },
    load: async (bytes) => {
      model = Classifier.load(bytes);
    },
    check: async (packed) => model.check(unpackSamples(packed)),
    learn: async (packed) => model.learnBatch(unpackSamples(packed)),
    forget: async (label) => model.forget(label),
    rename: async (from, to) => model.rename(from, to),
    save: async () => ({ bytes: model.save(), stats: { samples: model.samples } }),
    names: async () => ({ labels: model.classes }),
  };
}

function storeInMemory() {
  const files = new Map();
  return {
    put: async (key, bytes) => files.set(key, bytes.slice()),
    get: async (key) => ({ body: ReadableStream.from([files.get(key)]), size: files.get(key).length }),
  };
}

/** Does with a history what a trainer does. */
class Owner {
  #place;
  #history;
  #jobs = 0;

  constructor(spec, maxMiB) {
    const record = { name: 'm', spec: new Classifier(spec).spec };
    const withScratch = (action) => action(handleFor(spec));
    this.#place = { store: storeInMemory(), record, handle: handleFor(spec), withScratch };
    this.manifest = { retention: { maxMiB, days: null }, base: null, segments: [], snapshots: [], seq: 0 };
    this.reopen();
  }

  /** Forgets all but the last checkpoint's manifest. */
  reopen() {
    const manifest = structuredClone(this.manifest);
    this.#history = new History(this.#place, manifest, 1, new AbortController().signal, pino({ enabled: false }));
  }

  async apply(job) {
    const batch = String(++this.#jobs);
    return { batch, ...(await this.#history.apply(job, { batch, jobs: this.#jobs })) };
  }

  send(samples) {
    return this.apply({ kind: 'samples', packed: packSamples(samples) });
  }

  async checkpoint() {
    await this.#history.prepare();
    const { bytes, stats } = await this.#place.handle.save();
    const { id, manifest } = this.#history.seal(describeFile(bytes), stats.samples);
    await this.#place.store.put(`models/m/checkpoints/${id}.safetensors`, bytes);
    this.manifest = await manifest;
    return Buffer.from(bytes);
  }

  async heldIds() {
    const ids = new Set();
    for (const segment of this.manifest.segments) {
      for await (const batch of readSegment(this.#place.store, 'm', segment)) {
        for (const { id } of slotsOf(batch)) ids.add(id);
      }
    }
    return ids;
  }
}

/** Gives the reasons of the refusals. */
async function play(spec, maxMiB, steps) {
  const owner = new Owner(spec, maxMiB);
  const taught = new Taught();
  const sent = [];
  const reasons = [];
  for (const [index, step] of [...steps, { kind: 'publish' }].entries()) {
    if (step.kind === 'publish' || step.kind === 'restart') {
      expect((await owner.checkpoint()).equals(taught.model(spec).save()), `step ${index}`).toBe(true);
      if (step.kind === 'restart') owner.reopen();
      // An id that has left the history is free for another sample.
      const held = await owner.heldIds();
      for (const item of taught.items) if (item.id !== undefined && !held.has(item.id)) item.id += `@${index}`;
    } else if (step.kind === 'send') {
      const samples = samplesOf(spec, step);
      const { batch, refused } = await owner.send(samples);
      if (refused) reasons.push(refused);
      else taught.send(batch, samples);
      sent.push(batch);
    } else {
      const { job, apply } = correctionOf(step, sent);
      const { refused } = await owner.apply(job);
      if (!refused) apply(taught);
      else if (owner.manifest.base) reasons.push(refused);
      else expect(apply(taught.clone()), refused).toBe(false);
    }
  }
  return reasons;
}

const FURTHER_SPECS = {
  'text and a half-life': {
    input: { kind: 'text' },
    rule: 'balanced',
    params: { gridShape: [3, 3], halfLife: 8 },
  },
};

test.each(Object.entries({ ...SPECS, ...FURTHER_SPECS }))(
  'every checkpoint is the model that never met a mistake: %s',
  async (_, spec) => {
    const steps = stepsOf({ send: 8, undo: 4, remove: 1, forget: 1, rename: 1, publish: 8, restart: 1 });
    // Small enough for several segments and snapshots, and large enough to stay whole.
    const property = fc.asyncProperty(steps, async (each) => {
      expect(await play(spec, 0.04, each)).toEqual([]);
    });
    await fc.assert(property, runsOf(200));
  },
);

test('while retention drops batches, a correction is exact, or is refused and changes nothing', async () => {
  const reasons = new Set();
  const steps = stepsOf({ send: 8, undo: 3, remove: 1, publish: 8, restart: 1 });
  const property = fc.asyncProperty(steps, fc.constantFrom(0.001, 0.002), async (each, maxMiB) => {
    for (const reason of await play(SPECS.satsom, maxMiB, each)) {
      expect(reason).toMatch(/reaches past the history/);
      reasons.add(/^\w+ \w*/.exec(reason.replace(/\d+/, ''))[0].trim());
    }
  });
  await fc.assert(property, runsOf(100));
  expect([...reasons].sort()).toEqual(['Batch', 'Replacing the', 'The sample', 'Undoing the']);
});

test.each([
  ['the same content again', ['a', 'a'], 1],
  ['a replacement that was replaced in turn', ['a', 'b', 'c'], 1],
])('undoing %s changes nothing', async (_, labels, undone) => {
  const owner = new Owner(SPECS.satsom, 1);
  const batches = [];
  for (const label of labels) batches.push((await owner.send([{ id: 'x', input: [1, 2, 3, 4, 5, 6], label }])).batch);
  const before = await owner.checkpoint();
  expect((await owner.apply({ kind: 'undo', target: { batch: batches[undone] } })).refused).toBeUndefined();
  expect(Classifier.load(await owner.checkpoint()).samples).toBe(1);
  expect((await owner.checkpoint()).equals(before)).toBe(true);
});
