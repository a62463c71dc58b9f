/** Corrections as a user makes them: through the clients and HTTP, with Redis, a trainer and a store behind. */
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { Classifier } from '../../packages/core/index.ts';
import { checkpointKey, historyOf, packSamples, samplesJob, segmentKey } from '../../packages/protocol/index.ts';
import { SatsomClient } from '../../packages/satsom/client.ts';
import { SatsomQueue } from '../../packages/satsom/queue.ts';
import { readBytes } from '../../packages/storage/index.ts';
import { ADMIN, startNodeEdge, trained } from '../support/edge.ts';
import { damage, drained, newestVersion, SMALL_SPEC, someSamples } from '../support/trainer-kit.ts';
import { useRig } from '../support/trainer-rig.ts';
import { until } from '../support/until.ts';

const rig = useRig();
const wait = { wait: true };
const [A, B, C] = [1, 2, 3].map((seed) => someSamples(seed, 20));
const withIds = (samples, prefix = '') => samples.map((sample, i) => ({ ...sample, id: `${prefix}${i}` }));
const OFF = { history: { maxMiB: 0, days: null } };
let edge;
let client;

beforeEach(async () => {
  edge = await startNodeEdge({ redisUrl: rig.url, store: rig.store });
  ({ client } = edge);
});
afterEach(() => edge.stop());

async function start(spec = SMALL_SPEC, options = {}, settings = {}) {
  const trainer = await rig.train(settings);
  return { trainer, record: await rig.create('m', spec, options) };
}
const send = async (samples, by = client) => (await by.send('m', samples, wait)).batches[0];
const replays = () => rig.logged('replayed the history').map(({ samples }) => samples);
const all = (generator) => Array.fromAsync(generator);

async function expectModel(model, name = 'm') {
  expect(Buffer.from(Classifier.load(await client.checkpoint(name)).save()).equals(model.save())).toBe(true);
  expect((await newestVersion(rig.store, name)).equals(model.freeze().save())).toBe(true);
}
const expectTaught = (...samples) => expectModel(trained(SMALL_SPEC, samples.flat()));

describe('undo', () => {
  test('takes back a batch, all since a time, and a send of several batches', async () => {
    await start();
    await send(A);
    const second = await send(B);
    const since = new Date();
    await send(C);
    expect((await client.send('m', someSamples(4, 2_100))).batches).toHaveLength(3);
    await client.undo('m', 'last', wait);
    await expectTaught(A, B, C);
    await client.undo('m', { batch: second }, wait);
    await expectTaught(A, C);
    await client.undo('m', { since }, wait);
    await expectTaught(A);
    await expect(client.undo('m', { batch: second }, wait)).rejects.toThrow(/undone already/);
  });

  test('replays once for corrections that wait together, from the nearest snapshot', async () => {
    const { trainer } = await start();
    const bulk = someSamples(5, 1_000);
    await send(bulk);
    await send(withIds(A));
    await trainer.stop();
    for (const id of ['3', '2', '1']) {
      await client.remove('m', id);
      await client.publish('m');
    }
    await rig.train();
    await client.publish('m', wait);
    expect(replays()).toEqual([17]);
    await expectTaught(bulk, A.slice(0, 1), A.slice(4));
  });

  test('lets a train token undo only what it sent', async () => {
    await start();
    const { token } = await client.createToken({ scopes: ['train'], name: 'phone' });
    const phone = new SatsomClient({ url: edge.url, token });
    await send(A, phone);
    const theirs = await send(B);
    expect((await client.batches('m')).batches.map((each) => each.token)).toEqual(['root-1', 'phone']);
    const refused = [
      () => phone.undo('m', { batch: theirs }),
      () => phone.undo('m', 'last', { erase: true }),
      () => phone.remove('m', '1'),
      () => phone.rename('m', 'a', 'b'),
      () => phone.retain('m', { maxMiB: 0 }),
      () => phone.batches('m'),
      () => all(phone.samples('m')),
      () => phone.checkpoint('m'),
    ];
    for (const call of refused) await expect(call()).rejects.toMatchObject({ code: 'forbidden' });
    await phone.undo('m', { since: '2000-01-01' }, wait);
    await expectTaught(B);
  });

  test('refuses a train token a batch of another that is still queued', async () => {
    await rig.create();
    const phone = new SatsomClient({ url: edge.url, token: (await client.createToken({ scopes: ['train'] })).token });
    const { batch } = await phone.undo('m', { batch: (await client.send('m', A)).batches[0] });
    await rig.train();
    await expect(phone.waitUntilServed('m', [batch])).rejects.toThrow(/another token/);
    await expectTaught(A);
  });

  test('spares, when it is retried, what was sent after it failed', async () => {
    await start();
    await send(A);
    await send(B);
    await client.pin('m', 2);
    await expect(client.undo('m', 'last', { erase: true, wait: true })).rejects.toThrow(/pinned version 2/);
    await send(C);
    await client.unpin('m');
    await client.retry('m');
    await client.publish('m', wait);
    await expectTaught(A, C);
  });

  test.each([
    '',
    '?since=yesterday',
    '?since=2030-02-30',
    '?since=2030-01-01T09:00',
    '?last=1',
    '?last=true&since=2030-01-01',
    '?last=true&erase=yes',
  ])('refuses the query "%s"', async (query) => {
    await rig.create();
    expect((await edge.call('DELETE', `/v1/models/m/batches${query}`)).status).toBe(400);
    expect((await rig.producer.status(await rig.create())).jobs).toBe(0);
  });
});

describe('ids', () => {
  test('replace in place, cause no replay when nothing differs, and come back when the change is undone', async () => {
    await start();
    await send(withIds(A));
    await send(B);
    await send(withIds(A).toReversed());
    expect(replays()).toEqual([]);
    const relabelled = { ...A[4], label: 'z' };
    const change = await send([{ ...relabelled, id: '4' }]);
    await expectTaught(A.with(4, relabelled), B);
    expect(await all(client.samples('m', { label: 'z' }))).toEqual([{ input: [...A[4].input], label: 'z', id: '4' }]);
    await client.undo('m', { batch: change }, wait);
    await expectTaught(A, B);
  });

  test('may be any text, in the path too', async () => {
    await start();
    const ids = ['a/b?c', '..', '__proto__'];
    await send([...A, ...ids.map((id, i) => ({ ...B[i], id }))]);
    expect((await edge.call('DELETE', `/v1/models/m/samples/${encodeURIComponent(ids[0])}`)).status).toBe(202);
    for (const id of ids.slice(1)) await client.remove('m', id, wait);
    await expectTaught(A);
  });
});

describe('without a whole history', () => {
  test('a correction that reaches past it fails, and one within it is exact', async () => {
    await start(SMALL_SPEC, OFF);
    const first = await send(withIds(A));
    await expect(client.undo('m', 'last', wait)).rejects.toThrow(/keeps none/);
    await client.retain('m', {}, wait);
    await send(B);
    await send(withIds(C, 'c'));
    const past = [
      () => client.undo('m', { batch: first }, wait),
      () => client.undo('m', { since: '2000-01-01' }, wait),
      () => client.remove('m', '1', wait),
      () => client.forget('m', 'a', { erase: true, wait: true }),
    ];
    for (const call of past) await expect(call()).rejects.toThrow(/reaches past the history/);
    await expectTaught(A, B, C);
    await client.remove('m', 'c0', wait);
    await client.forget('m', 'a', wait);
    const model = trained(SMALL_SPEC, A);
    model.forget('a');
    model.learnBatch([...B, ...C.slice(1)].filter(({ label }) => label !== 'a'));
    await expectModel(model);
    expect(await client.history('m')).toMatchObject({ maxMiB: 256, whole: false, batches: 2 });
  });

  test('ids replace nothing, and the trainer says so once', async () => {
    await start(SMALL_SPEC, OFF);
    const warnings = () => rig.logged('ids replace no sample, as the model keeps no history');
    await send(A);
    expect(warnings()).toEqual([]);
    for (const samples of [B, C]) await send(withIds(samples));
    await expectTaught(A, B, C);
    expect(warnings()).toMatchObject([{ model: 'm', fix: expect.stringContaining('satsom models retain m') }]);
  });

  test('classes are renamed and merged all the same', async () => {
    await start(SMALL_SPEC, OFF);
    await send(A);
    await client.rename('m', 'a', 'x', wait);
    await expect(client.rename('m', 'a', 'y', wait)).rejects.toThrow(/no class "a"/);
    await client.retain('m', {});
    await send(B);
    await client.rename('m', 'b', 'x', wait);
    const model = trained(SMALL_SPEC, A);
    for (const label of 'ab') model.rename(label, 'x');
    model.learnBatch(B.map((each) => (each.label === 'b' ? { ...each, label: 'x' } : each)));
    await expectModel(model);
  });

  test('retention by size and by age drops the oldest, and 0 deletes all', async () => {
    const { trainer } = await start(SMALL_SPEC, {}, { graceSeconds: 0.05 });
    for (const samples of [A, B]) await send(samples);
    await client.retain('m', { maxMiB: 0.0008 }, wait);
    expect(await client.history('m')).toMatchObject({ batches: 1, whole: false });
    await client.undo('m', 'last', wait);
    await expectTaught(A);

    await client.retain('m', { maxMiB: 1, days: 2 / 86_400 }, wait);
    await send(C);
    await trainer.stop();
    // On a slow machine the first trainer has dropped it already.
    const [{ oldest } = { oldest: 0 }] = historyOf(await rig.head()).segments;
    await until(() => Date.now() > oldest + 2_300);
    await rig.train({ graceSeconds: 0.05 });
    await until(async () => (await rig.store.list('models/m/history/')).length === 0);
    await expectTaught(A, C);

    await client.retain('m', { days: null }, wait);
    await send(B);
    await client.retain('m', { maxMiB: 0 }, wait);
    await send(A);
    await until(async () => (await rig.store.list('models/m/history/')).length === 0);
    await until(async () => (await rig.store.list('models/m/checkpoints/')).length === 2);
    await expectTaught(A, C, B, A);
  });
});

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
    ['a sample', () => client.remove('m', SECRET, { erase: true, wait: true })],
    ['a class', () => client.forget('m', SECRET, { erase: true, wait: true })],
  ])('of %s leaves it in no file and no Redis key, failed jobs included', async (_, erase) => {
    const { record } = await start(SPEC, {}, { graceSeconds: 0.05, keepCheckpoints: 4 });
    await send(KEPT);
    await send([KEPT[0], SENSITIVE]);
    await send(KEPT);
    const failing = packSamples([SENSITIVE, { input: { other: 1 }, label: 'ann' }]);
    await rig.producer.enqueue(record, samplesJob(record.spec, [SENSITIVE], failing));
    await client.pin('m', 2);
    await expect(erase()).rejects.toThrow(/pinned version 2 holds the data/);
    expect((await traces()).length).toBeGreaterThan(4);
    // This version is from before the data came.
    await client.pin('m', 1);
    await erase();
    await until(async () => (await traces()).length === 0);
    expect((await client.versions('m')).map(({ pinned }) => pinned)).toEqual([false, true]);
    expect((await client.queue('m')).failedCount).toBe(1);
    await expectModel(trained(SPEC, [...KEPT, KEPT[0], ...KEPT]));
    expect(holds(JSON.stringify(edge.logs))).toBe(false);
  });

  test('reaches a spec that was inferred, in a copy too, and the spec as it was still finds the model', async () => {
    const specOf = (...values) => ({ ...SPEC, input: { columns: [{ name: 'who', values, learn: true }] } });
    const [before, after] = [specOf('ann', 'bob', 'cy', SECRET), specOf('ann', 'bob', 'cy')];
    await rig.train({ graceSeconds: 0.05 });
    await client.createModel('m', before, { inferred: 'each' });
    await send([...KEPT, SENSITIVE]);
    const wider = (spec) => ({ ...spec, input: { columns: [...spec.input.columns, 'added'] } });
    await client.copy('m', 'twin', wider(before), wait);
    await expect(client.createModel('m', after)).rejects.toThrow(/another spec/);
    for (const name of ['m', 'twin']) await client.remove(name, SECRET, { erase: true, wait: true });
    expect((await client.getModel('m')).spec).toEqual(new Classifier(after).spec);
    await until(async () => (await traces()).length === 0);
    await expectModel(trained(after, KEPT));
    await expectModel(trained(wider(after), KEPT), 'twin');
    for (const spec of [before, after]) expect((await client.createModel('m', spec)).created).toBe(false);
    await expect(client.createModel('m', { ...after, seed: 77 })).rejects.toThrow(/another spec/);
    await expect(client.createModel('n', after, { inferred: 'yes' })).rejects.toThrow(/inferred.*shared.*each/);
  });

  test('is finished by another trainer, and covers what was removed before', async () => {
    const { trainer } = await start(SPEC, {}, { graceSeconds: 1 });
    await send(KEPT);
    const batch = await send([SENSITIVE]);
    await client.undo('m', { batch }, wait);
    await client.undo('m', { batch }, { erase: true, wait: true });
    await trainer.stop();
    expect(await traces()).not.toEqual([]);
    await rig.train({ graceSeconds: 1 });
    await until(async () => (await traces()).length === 0);
  });
});

describe('damage', () => {
  test('to a segment fails the corrections that need it, and stops no learning', async () => {
    const { trainer } = await start();
    const batch = await send(A);
    await trainer.stop();
    await damage(rig.store, segmentKey('m', historyOf(await rig.head()).segments[0].id));
    await rig.train();
    await send(B);
    await send(C);
    await expect(client.undo('m', { batch }, wait)).rejects.toThrow(/segment is damaged.*--max-mib 0/);
    await expect(client.undo('m', 'last', wait)).rejects.toThrow(/segment is damaged/);
    await expectTaught(A, B, C);
    expect(historyOf(await rig.head()).segments).toHaveLength(2);
  });

  test('to a snapshot only makes the replay longer', async () => {
    await start();
    const bulk = someSamples(5, 1_000);
    for (const samples of [bulk, A, B]) await send(samples);
    await damage(rig.store, checkpointKey('m', historyOf(await rig.head()).snapshots[0].id));
    await client.undo('m', 'last', wait);
    expect(replays()).toEqual([1_020]);
    await expectTaught(bulk, A);
  });
});

test('the history takes one write for each checkpoint, and stays in few files', async () => {
  const writes = [];
  const put = rig.store.put.bind(rig.store);
  rig.store.put = (key, ...rest) => writes.push(key) && put(key, ...rest);
  await start();
  for (let seed = 0; seed < 12; seed++) await send(someSamples(seed, 5));
  const count = (folder) => writes.filter((key) => key.includes(folder)).length;
  expect([count('/history/'), count('/checkpoints/')]).toEqual([12, 12]);
  expect(historyOf(await rig.head()).segments).toHaveLength(1);
  const first = await client.batches('m', { limit: 8 });
  const rest = await client.batches('m', { cursor: first.next });
  expect([first.batches.length, rest.batches.length, rest.next]).toEqual([8, 4, null]);
  expect(new Set([...first.batches, ...rest.batches].map(({ batch }) => batch)).size).toBe(12);
});

test('a long history is read as one stream, or by pages', async () => {
  const spec = { input: { size: 600, range: [0, 255] }, params: { gridShape: [3, 3] } };
  await start(spec);
  const samples = withIds(someSamples(1, 4_500, ['a', 'b'], 600));
  await send(samples);
  const ids = samples.map(({ id }) => id);
  const body = await (
    await fetch(`${edge.url}/v1/models/m/samples`, { headers: { authorization: `Bearer ${ADMIN}` } })
  ).text();
  expect(
    body
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).id),
  ).toEqual(ids);
  expect((await all(client.samples('m'))).map(({ id }) => id)).toEqual(ids);
  expect(await all(client.samples('m', { id: '4499' }))).toEqual([
    { ...samples[4499], input: [...samples[4499].input] },
  ]);
});

describe('copy', () => {
  test('teaches a model with another rule and a further column, which can be corrected in turn', async () => {
    const column = (name) => ({ name, type: 'number' });
    const day = { name: 'day', type: 'date', lenient: true };
    await start({ ...SMALL_SPEC, input: { columns: [day, column('x'), column('y')] } });
    const rows = (samples) => samples.map(({ input: [x, y], label }) => ({ input: { x, y }, label }));
    const batch = await send(A.map(({ input: [x, y], label }) => ({ input: [x, y], label })));
    await send(rows(B));
    const spec = { input: { columns: ['z', 'x', 'y'].map(column) }, rule: 'balanced', params: { gridShape: [4, 4] } };
    expect(await client.copy('m', 'n', spec, wait)).toMatchObject({ created: true, whole: true, samples: 40 });
    expect(await client.copy('m', 'n', spec, wait)).toMatchObject({ created: false, samples: 40 });
    await expectModel(trained(spec, rows([...A, ...B])), 'n');
    await client.undo('n', { batch }, wait);
    await expectModel(trained(spec, rows(B)), 'n');
  });

  test('says when the history is not whole, and refuses what it cannot do', async () => {
    await start(SMALL_SPEC, OFF);
    await send(A);
    await expect(client.copy('m', 'n', SMALL_SPEC)).rejects.toThrow(/keeps no history/);
    await client.retain('m', { maxMiB: 1 });
    await send(B);
    await expect(client.copy('m', 'n', { input: { size: 7 } })).rejects.toMatchObject({ code: 'invalid_spec' });
    await expect(client.copy('m', 'm', SMALL_SPEC)).rejects.toMatchObject({ code: 'conflict' });
    const { token } = await client.createToken({ scopes: ['admin'], models: ['n'] });
    await expect(new SatsomClient({ url: edge.url, token }).copy('m', 'n', SMALL_SPEC)).rejects.toMatchObject({
      code: 'forbidden',
    });
    expect(await client.copy('m', 'n', SMALL_SPEC)).toMatchObject({
      whole: false,
      warnings: expect.arrayContaining([expect.stringMatching(/not whole/)]),
    });
    await client.publish('n', wait);
    await expectModel(trained(SMALL_SPEC, B), 'n');

    const tiny = { ...SMALL_SPEC, rule: 'balanced', params: { gridShape: [1, 2] } };
    await expect(client.copy('m', 'tiny', tiny, wait)).rejects.toThrow(/does not fit/);
    await client.send('tiny', A.slice(0, 1), wait);
    await expectModel(trained(tiny, A.slice(0, 1)), 'tiny');
  });
});

describe('a pushed checkpoint', () => {
  test('is served, goes on learning, and is the base of a history', async () => {
    await rig.train();
    const pushed = trained(SMALL_SPEC, A).save({ format: 1, jobs: 7, batches: [] });
    expect(await client.push('m', pushed, wait)).toMatchObject({ created: true, samples: 20 });
    await send(B);
    await send(C);
    expect(await client.push('m', pushed, wait)).toMatchObject({ created: false, samples: 60 });
    await expect(client.push('m', trained(SMALL_SPEC, B).save())).rejects.toMatchObject({ code: 'conflict' });
    await client.undo('m', 'last', wait);
    await expectTaught(A, B);
    await client.push('n', await client.checkpoint('m'), wait);
    await expectModel(trained(SMALL_SPEC, [...A, ...B]), 'n');
  });
});

test('a batch that was lost, discarded or never sent is not done', async () => {
  const { trainer, record } = await start();
  const learned = await send(A);
  const { batch: failed } = await client.remove('m', 'nobody');
  await drained(rig.producer, record);
  await client.discard('m');
  for (const batch of [failed, 'never-sent', 'wait', 'meta']) {
    await expect(client.batch('m', batch)).rejects.toMatchObject({ code: 'not_found' });
    await expect(client.waitUntilServed('m', [batch])).rejects.toThrow(/no record of batch/);
  }
  await trainer.stop();
  const { batches } = await client.send('m', B);
  let isWaiting = false;
  const onProgress = () => {
    isWaiting = true;
  };
  const waiting = expect(client.waitUntilServed('m', batches, { onProgress })).rejects.toThrow(/no record of batch/);
  await until(() => isWaiting);
  await rig.redis.flushall();
  await waiting;
  expect(await client.batch('m', learned)).toMatchObject({ state: 'done' });
});

test('SatsomQueue corrects too', async () => {
  const { record } = await start();
  const queue = new SatsomQueue({ redisUrl: rig.url });
  const { batches } = await queue.send('m', B);
  await queue.send('m', withIds(A));
  await queue.send('m', someSamples(4, 1_500));
  await queue.undo('m', 'last');
  await queue.undo('m', { batch: batches[0] });
  await queue.remove('m', '0', { erase: true });
  await queue.rename('m', 'a', 'b');
  const { batch } = await queue.retain('m', { days: 7 });
  await expect(queue.undo('m', {})).rejects.toMatchObject({ code: 'invalid_input' });
  await rig.teach(record);
  expect(await queue.batch('m', batch)).toEqual({ batch, state: 'done' });
  await queue.close();
  await expectTaught(A.slice(1).map((each) => ({ ...each, label: each.label === 'a' ? 'b' : each.label })));
  expect(await client.history('m')).toMatchObject({ maxMiB: 256, days: 7, whole: true, samples: 19 });
});

test('a value that only the trainer knows to be far outside an inferred range fails its batch, and no other', async () => {
  await start(SMALL_SPEC, { inferred: 'shared' });
  const queue = new SatsomQueue({ redisUrl: rig.url });
  await queue.send('m', A);
  const { batches } = await queue.send('m', [B[0], { input: [1e20, 0, 0, 0, 0, 0], label: 'far' }]);
  await queue.close();
  await expect(client.waitUntilServed('m', batches)).rejects.toThrow(/too far outside the model's range/);
  await send(C);
  await expectTaught(A, C);
});
