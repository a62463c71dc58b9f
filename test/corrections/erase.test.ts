/** Erasing leaves the data in no file and no Redis key. */
import { describe, expect, test } from 'vitest';
import { Classifier } from '../../packages/core/index.ts';
import { packSamples, samplesJob } from '../../packages/protocol/index.ts';
import { readBytes } from '../../packages/storage/index.ts';
import { trained } from '../support/edge.ts';
import { useService, wait } from '../support/service-rig.ts';
import { SMALL_SPEC } from '../support/trainer-kit.ts';
import { until } from '../support/until.ts';

const { rig, start, send, expectModel } = useService();

describe('erase', () => {
  const SECRET = 'Secret-Name';
  const SPEC = { ...SMALL_SPEC, input: { columns: [{ name: 'who', type: 'category' }] } };
  const KEPT = ['ann', 'bob', 'cy'].map((who) => ({ input: { who }, label: who }));
  const SENSITIVE = { input: { who: SECRET }, label: SECRET, id: SECRET };
  const READERS = { string: 'get', hash: 'hgetall', set: 'smembers', list: 'lrange', zset: 'zrange', stream: 'xrange' };
  const holds = (text) => text.toLowerCase().includes(SECRET.toLowerCase());

  /** The files and the Redis keys that hold the secret, in base64 too. */
  async function traces() {
    const found = [];
    for (const { key } of await rig.store.list('models/')) {
      if (holds(Buffer.from((await readBytes(rig.store, key))?.bytes ?? []).toString('latin1'))) found.push(key);
    }
    for (const key of await rig.redis.keys('*')) {
      const type = await rig.redis.type(key);
      const range = { list: [0, -1], zset: [0, -1], stream: ['-', '+'] }[type] ?? [];
      const text = JSON.stringify(type === 'none' ? '' : await rig.redis[READERS[type]](key, ...range));
      const decoded = text.replace(/[\w+/]{40,}/g, (part) => Buffer.from(part, 'base64').toString('latin1'));
      if (holds(text) || holds(decoded)) found.push(key);
    }
    return found;
  }

  test.each([
    ['a sample', () => rig.client.remove('m', SECRET, { erase: true, wait: true })],
    ['a class', () => rig.client.forget('m', SECRET, { erase: true, wait: true })],
  ])('of %s leaves it in no file and no Redis key, failed jobs included', async (_, erase) => {
    const { record } = await start(SPEC, {}, { graceSeconds: 0.05, keepCheckpoints: 4 });
    await send(KEPT);
    await send([KEPT[0], SENSITIVE]);
    await send(KEPT);
    const failing = packSamples([SENSITIVE, { input: { other: 1 }, label: 'ann' }]);
    await rig.producer.enqueue(record, samplesJob(record.spec, [SENSITIVE], failing));
    await rig.client.pin('m', 2);
    await expect(erase()).rejects.toThrow(/pinned version 2 holds the data/);
    expect((await traces()).length).toBeGreaterThan(4);
    // This version is from before the data came.
    await rig.client.pin('m', 1);
    await erase();
    await until(async () => (await traces()).length === 0);
    expect((await rig.client.versions('m')).map(({ pinned }) => pinned)).toEqual([false, true]);
    expect((await rig.client.queue('m')).failedCount).toBe(1);
    await expectModel(trained(SPEC, [...KEPT, KEPT[0], ...KEPT]));
    expect(holds(JSON.stringify(rig.edge.logs))).toBe(false);
  });

  test('reaches a spec that was inferred, in a copy too, and the spec as it was still finds the model', async () => {
    const specOf = (...values) => ({ ...SPEC, input: { columns: [{ name: 'who', values, learn: true }] } });
    const [before, after] = [specOf('ann', 'bob', 'cy', SECRET), specOf('ann', 'bob', 'cy')];
    await rig.train({ graceSeconds: 0.05 });
    await rig.client.createModel('m', before, { inferred: 'each' });
    await send([...KEPT, SENSITIVE]);
    const wider = (spec) => ({ ...spec, input: { columns: [...spec.input.columns, 'added'] } });
    await rig.client.copy('m', 'twin', wider(before), wait);
    await expect(rig.client.createModel('m', after)).rejects.toThrow(/another spec/);
    for (const name of ['m', 'twin']) await rig.client.remove(name, SECRET, { erase: true, wait: true });
    expect((await rig.client.getModel('m')).spec).toEqual(new Classifier(after).spec);
    await until(async () => (await traces()).length === 0);
    await expectModel(trained(after, KEPT));
    await expectModel(trained(wider(after), KEPT), 'twin');
    for (const spec of [before, after]) expect((await rig.client.createModel('m', spec)).created).toBe(false);
    await expect(rig.client.createModel('m', { ...after, seed: 77 })).rejects.toThrow(/another spec/);
    await expect(rig.client.createModel('n', after, { inferred: 'yes' })).rejects.toThrow(/inferred.*shared.*each/);
  });

  test('is finished by another trainer, and covers what was removed before', async () => {
    const { trainer } = await start(SPEC, {}, { graceSeconds: 1 });
    await send(KEPT);
    const batch = await send([SENSITIVE]);
    await rig.client.undo('m', { batch }, wait);
    await rig.client.undo('m', { batch }, { erase: true, wait: true });
    await trainer.stop();
    expect(await traces()).not.toEqual([]);
    await rig.train({ graceSeconds: 1 });
    await until(async () => (await traces()).length === 0);
  });
});
