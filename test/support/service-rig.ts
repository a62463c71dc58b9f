import { afterEach, beforeEach, expect } from 'vitest';
import { Classifier } from '../../packages/core/index.ts';
import { startNodeEdge, trained } from './edge.ts';
import { newestVersion, SMALL_SPEC, someSamples } from './trainer-kit.ts';
import { useRig } from './trainer-rig.ts';

export const wait = { wait: true };
export const OFF = { history: { maxMiB: 0, days: null } };
export const [A, B, C] = [1, 2, 3].map((seed) => someSamples(seed, 20));
export const withIds = (samples, prefix = '') => samples.map((sample, i) => ({ ...sample, id: `${prefix}${i}` }));

/** `useRig` with an `edge` and its `client`, and short ways to teach and check the model `m`. */
export function useService() {
  const rig = Object.assign(useRig(), { edge: null, client: null });
  beforeEach(async () => {
    rig.edge = await startNodeEdge({ redisUrl: rig.url, store: rig.store });
    rig.client = rig.edge.client;
  });
  afterEach(() => rig.edge.stop());

  async function expectModel(model, name = 'm') {
    expect(Buffer.from(Classifier.load(await rig.client.checkpoint(name)).save()).equals(model.save())).toBe(true);
    expect((await newestVersion(rig.store, name)).equals(model.freeze().save())).toBe(true);
  }
  return {
    rig,
    async start(spec = SMALL_SPEC, options = {}, settings = {}) {
      const trainer = await rig.train(settings);
      return { trainer, record: await rig.create('m', spec, options) };
    },
    send: async (samples, by = rig.client) => (await by.send('m', samples, wait)).batches[0],
    replays: () => rig.logged('replayed the history').map(({ samples }) => samples),
    expectModel,
    expectTaught: (...samples) => expectModel(trained(SMALL_SPEC, samples.flat())),
  };
}
