/** Random sends and corrections, through Redis, a trainer and a store, against a plain list and a plain Classifier. */
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Classifier } from '../../packages/core/index.ts';
import { checkpointKey, historyOf, learnedPart, sumOf, unpackSamples } from '../../packages/protocol/index.ts';
import { readBytes, readHistory, readModel } from '../../packages/storage/index.ts';
import { correctionOf, runsOf, SPECS, samplesOf, stepsOf } from '../support/random-steps.ts';
import { Taught } from '../support/taught.ts';
import { drained, jobOf, newestVersion, SMALL_SPEC } from '../support/trainer-kit.ts';
import { useRig } from '../support/trainer-rig.ts';

const rig = useRig();

async function expectModel(record, taught) {
  await rig.teach(record);
  const plain = taught.model(record.spec);
  const state = await readModel(rig.store, record.name);
  const { bytes } = await readBytes(rig.store, checkpointKey(record.name, state.head.checkpoints[0].id));
  expect(Buffer.from(Classifier.load(bytes).save()).equals(plain.save())).toBe(true);
  if (plain.samples === 0) expect(state.head.version).toBeNull();
  else expect((await newestVersion(rig.store, record.name)).equals(plain.freeze().save())).toBe(true);
  const held = [];
  for await (const batch of readHistory(rig.store, state)) {
    if (batch.info.samples > 0) held.push(...unpackSamples(learnedPart(batch)).map(({ id, label }) => [id, label]));
  }
  const all = taught.samples().map(({ id, label }) => [id, label]);
  expect(held).toEqual(historyOf(state.head).base ? all.slice(all.length - held.length) : all);
  return historyOf(state.head);
}

test.each(Object.entries(SPECS))(
  'corrections give the model that never met the mistake: %s',
  { timeout: 240_000 },
  async (_, spec) => {
    let trainer = await rig.train({ idleSeconds: 0.01 });
    let models = 0;
    const steps = stepsOf({ send: 24, undo: 8, remove: 3, forget: 3, rename: 3, publish: 6, restart: 1 });
    const property = fc.asyncProperty(steps, async (sequence) => {
      // Small enough for several segments and snapshots, and large enough to stay whole.
      const record = await rig.create(`m${models++}`, spec, { history: { maxMiB: 0.04, days: null } });
      const taught = new Taught();
      const sent = [];
      const refused = [];
      for (const step of sequence) {
        if (step.kind === 'publish') await expectModel(record, taught);
        else if (step.kind === 'restart') {
          await trainer.stop();
          trainer = await rig.train({ idleSeconds: 0.01 });
        } else if (step.kind === 'send') {
          const samples = samplesOf(spec, step);
          sent.push(...(await rig.send(record, samples)));
          taught.send(sent.at(-1), samples);
        } else {
          const { job, apply } = correctionOf(step, sent);
          const isFound = apply(taught);
          const queued = await rig.producer.enqueue(record, job);
          if (!isFound && step.kind !== 'forget' && !step.erase) refused.push([queued.batch, step]);
        }
      }
      expect((await expectModel(record, taught)).base).toBeNull();
      // An erasure drops the failed jobs that name its data.
      const { setAside } = await drained(rig.producer, record);
      const certain = refused.filter(([, { kind }]) => kind === 'undo').map(([batch]) => batch);
      expect(setAside.map(({ batch }) => batch)).toEqual(expect.arrayContaining(certain));
      expect(refused.map(([batch]) => batch)).toEqual(expect.arrayContaining(setAside.map(({ batch }) => batch)));
    });
    await fc.assert(property, { ...runsOf(8), endOnFailure: true });
    expect(rig.logged('replayed the history').length).toBeGreaterThan(0);
    expect(rig.logged('cannot go on, and will try again')).toEqual([]);
  },
);

test('under a small retention a correction is exact, or fails and changes nothing', { timeout: 240_000 }, async () => {
  await rig.train({ idleSeconds: 0.01 });
  const outcomes = { done: 0, past: 0 };
  let models = 0;
  const property = fc.asyncProperty(
    stepsOf({ send: 3, undo: 1 }),
    fc.constantFrom(0.001, 0.002),
    async (sequence, maxMiB) => {
      const record = await rig.create(`m${models++}`, SMALL_SPEC, { history: { maxMiB, days: null } });
      const taught = new Taught();
      let ids = 0;
      for (const step of sequence) {
        if (step.kind === 'send') {
          const samples = samplesOf(SMALL_SPEC, step, () => String(ids++));
          taught.send((await rig.producer.enqueue(record, jobOf(record, samples))).batch, samples);
          continue;
        }
        const batch = taught.batches().at(-1 - step.back);
        if (!batch) continue;
        const queued = await rig.producer.enqueue(record, { kind: 'undo', target: { batch } });
        await rig.teach(record);
        const [{ state, reason }] = await rig.producer.states(record, [queued.batch]);
        if (state === 'done') taught.undo(batch);
        else expect(reason).toMatch(/reaches past the history/);
        outcomes[state === 'done' ? 'done' : 'past']++;
      }
      const { segments } = await expectModel(record, taught);
      expect(sumOf(segments, ({ bytes }) => bytes)).toBeLessThanOrEqual(maxMiB * 2 ** 20);
    },
  );
  await fc.assert(property, { ...runsOf(6), endOnFailure: true });
  expect(Math.min(outcomes.done, outcomes.past)).toBeGreaterThan(0);
});
