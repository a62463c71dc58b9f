/** A history with no thread, queue or disk, so that many random sequences can be compared at every checkpoint. */
import * as fc from 'fast-check';
import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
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
    create: async (input = spec.input) => {
      model = new Classifier({ ...spec, input });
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

  constructor({ inferred, ...spec }, maxMiB) {
    const record = { name: 'm', spec: new Classifier(spec).spec, inferred };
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

  async apply(job, checkErasure) {
    const batch = String(++this.#jobs);
    return { batch, ...(await this.#history.apply(job, { batch, jobs: this.#jobs, checkErasure })) };
  }

  send(samples, send) {
    return this.apply({ kind: 'samples', packed: packSamples(samples), origin: send && { at: Date.now(), send } });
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
  const first = new Taught();
  first.send('', samplesOf(spec, steps[0]));
  const owner = new Owner({ ...spec, ...first.spec(spec) }, maxMiB);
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
  'inferred columns': { ...SPECS['categories and learned ranges'], inferred: 'each' },
  'an inferred range': { ...SPECS.satsom, inferred: 'shared' },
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
    await fc.assert(property, runsOf(100));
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

describe('an inferred spec', () => {
  const spec = { ...SPECS.balanced, input: { size: 1, range: [0, 9] }, inferred: 'shared' };
  const at = (...values) => values.map((x) => ({ id: `${x}`, input: [x], label: 'a' }));
  const rangeOf = async (owner) => Classifier.load(await owner.checkpoint()).spec.input.range;

  test('follows all batches of the first send, and those of the next once that is undone', async () => {
    const owner = new Owner(spec, 1);
    await owner.send(at(0, 1), 'first');
    expect(await rangeOf(owner)).toEqual([0, 9]);
    await owner.send(at(-3), 'other');
    await owner.send(at(5, 9), 'first');
    await owner.apply({ kind: 'remove', id: '9' });
    expect(await rangeOf(owner)).toEqual([0, 5]);
    await owner.apply({ kind: 'undo', target: { since: 0 } });
    expect(await rangeOf(owner)).toBeUndefined();
    await owner.send(at(2, 3), 'next');
    expect(await rangeOf(owner)).toEqual([2, 3]);
    owner.reopen();
    await owner.send(at(4), 'next');
    await owner.send(at(6), 'later');
    expect(await rangeOf(owner)).toEqual([2, 4]);
  });

  test('of a file that came only in part stays through new labels, and not through an erasure', async () => {
    const owner = new Owner(spec, 1);
    await owner.send(at(0, 1), 'part');
    await owner.send(at(5, 9), 'rest');
    await owner.send([{ ...at(1)[0], label: 'b' }]);
    await owner.apply({ kind: 'rename', from: 'a', to: 'c' });
    expect(await rangeOf(owner)).toEqual([0, 9]);
    await owner.apply({ kind: 'remove', id: '9', erase: true });
    expect(await rangeOf(owner)).toEqual([0, 1]);
  });

  test('is in every version, so erasing from the first send reaches them all', async () => {
    const owner = new Owner(spec, 1);
    for (const [x, send] of [
      [0, 'first'],
      [9, 'first'],
      [5, 'later'],
    ])
      await owner.send(at(x), send);
    const since = [];
    for (const id of ['9', '5'])
      await owner.apply({ kind: 'remove', id, erase: true }, async (jobs) => since.push(jobs));
    expect(since).toEqual([0, 3]);
  });

  test('learns its range where a narrower one would refuse a later sample', async () => {
    const owner = new Owner(spec, 1);
    await owner.send(at(0, 1e-6, 9), 'first');
    await owner.send(at(1e13), 'later');
    await owner.apply({ kind: 'remove', id: '9' });
    const model = Classifier.load(await owner.checkpoint());
    expect([model.spec.input.range, model.samples]).toEqual([undefined, 3]);
  });

  test('cannot be erased from once the first send has partly left the history', async () => {
    const owner = new Owner(spec, 0.002);
    for (let x = 0; !owner.manifest.base; x++) {
      await owner.send(at(x / 100), 'first');
      await owner.checkpoint();
    }
    await owner.send(at(9), 'first');
    const { refused } = await owner.apply({ kind: 'remove', id: '9', erase: true });
    expect(refused).toMatch(/^Erasing from the first send reaches past the history.*without erase/);
    expect((await owner.apply({ kind: 'remove', id: '9' })).refused).toBeUndefined();
    expect(await rangeOf(owner)).toEqual([0, 9]);
  });
});
