/** How a history is stored and read, where it ends, and what damage to it does. */
import { describe, expect, test } from 'vitest';
import { checkpointKey, historyOf, segmentKey } from '../../packages/protocol/index.ts';
import { ADMIN, trained } from '../support/edge.ts';
import { A, B, C, OFF, useService, wait, withIds } from '../support/service-rig.ts';
import { damage, SMALL_SPEC, someSamples } from '../support/trainer-kit.ts';
import { until } from '../support/until.ts';

const { rig, start, send, replays, expectModel, expectTaught } = useService();

describe('without a whole history', () => {
  test('a correction that reaches past it fails, and one within it is exact', async () => {
    await start(SMALL_SPEC, OFF);
    const first = await send(withIds(A));
    await expect(rig.client.undo('m', 'last', wait)).rejects.toThrow(/keeps none/);
    await rig.client.retain('m', {}, wait);
    await send(B);
    await send(withIds(C, 'c'));
    const past = [
      () => rig.client.undo('m', { batch: first }, wait),
      () => rig.client.undo('m', { since: '2000-01-01' }, wait),
      () => rig.client.remove('m', '1', wait),
      () => rig.client.forget('m', 'a', { erase: true, wait: true }),
    ];
    for (const call of past) await expect(call()).rejects.toThrow(/reaches past the history/);
    await expectTaught(A, B, C);
    await rig.client.remove('m', 'c0', wait);
    await rig.client.forget('m', 'a', wait);
    const model = trained(SMALL_SPEC, A);
    model.forget('a');
    model.learnBatch([...B, ...C.slice(1)].filter(({ label }) => label !== 'a'));
    await expectModel(model);
    expect(await rig.client.history('m')).toMatchObject({ maxMiB: 256, whole: false, batches: 2 });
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
    await rig.client.rename('m', 'a', 'x', wait);
    await expect(rig.client.rename('m', 'a', 'y', wait)).rejects.toThrow(/no class "a"/);
    await rig.client.retain('m', {});
    await send(B);
    await rig.client.rename('m', 'b', 'x', wait);
    const model = trained(SMALL_SPEC, A);
    for (const label of 'ab') model.rename(label, 'x');
    model.learnBatch(B.map((each) => (each.label === 'b' ? { ...each, label: 'x' } : each)));
    await expectModel(model);
  });

  test('retention by size and by age drops the oldest, and 0 deletes all', async () => {
    const { trainer } = await start(SMALL_SPEC, {}, { graceSeconds: 0.05 });
    for (const samples of [A, B]) await send(samples);
    await rig.client.retain('m', { maxMiB: 0.0008 }, wait);
    expect(await rig.client.history('m')).toMatchObject({ batches: 1, whole: false });
    await rig.client.undo('m', 'last', wait);
    await expectTaught(A);

    await rig.client.retain('m', { maxMiB: 1, days: 2 / 86_400 }, wait);
    await send(C);
    await trainer.stop();
    // On a slow machine the first trainer has dropped it already.
    const [{ oldest } = { oldest: 0 }] = historyOf(await rig.head()).segments;
    await until(() => Date.now() > oldest + 2_300);
    await rig.train({ graceSeconds: 0.05 });
    await until(async () => (await rig.store.list('models/m/history/')).length === 0);
    await expectTaught(A, C);

    await rig.client.retain('m', { days: null }, wait);
    await send(B);
    await rig.client.retain('m', { maxMiB: 0 }, wait);
    await send(A);
    await until(async () => (await rig.store.list('models/m/history/')).length === 0);
    await until(async () => (await rig.store.list('models/m/checkpoints/')).length === 2);
    await expectTaught(A, C, B, A);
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
    await expect(rig.client.undo('m', { batch }, wait)).rejects.toThrow(/segment is damaged.*--max-mib 0/);
    await expect(rig.client.undo('m', 'last', wait)).rejects.toThrow(/segment is damaged/);
    await expectTaught(A, B, C);
    expect(historyOf(await rig.head()).segments).toHaveLength(2);
  });

  test('to a snapshot only makes the replay longer', async () => {
    await start();
    const bulk = someSamples(5, 1_000);
    for (const samples of [bulk, A, B]) await send(samples);
    await damage(rig.store, checkpointKey('m', historyOf(await rig.head()).snapshots[0].id));
    await rig.client.undo('m', 'last', wait);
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
  const first = await rig.client.batches('m', { limit: 8 });
  const rest = await rig.client.batches('m', { cursor: first.next });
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
    await fetch(`${rig.edge.url}/v1/models/m/samples`, { headers: { authorization: `Bearer ${ADMIN}` } })
  ).text();
  expect(
    body
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).id),
  ).toEqual(ids);
  expect((await Array.fromAsync(rig.client.samples('m'))).map(({ id }) => id)).toEqual(ids);
  expect(await Array.fromAsync(rig.client.samples('m', { id: '4499' }))).toEqual([
    { ...samples[4499], input: [...samples[4499].input] },
  ]);
});
