/** Corrections as a user makes them: through the clients and HTTP, with Redis, a trainer and a store behind. */
import { describe, expect, test } from 'vitest';
import { SatsomClient } from '../../packages/satsom/client.ts';
import { SatsomQueue } from '../../packages/satsom/queue.ts';
import { A, B, C, useService, wait, withIds } from '../support/service-rig.ts';
import { drained, SMALL_SPEC, someSamples } from '../support/trainer-kit.ts';
import { until } from '../support/until.ts';

const { rig, start, send, replays, expectTaught } = useService();

describe('undo', () => {
  test('takes back a batch, all since a time, and a send of several batches', async () => {
    await start();
    await send(A);
    const second = await send(B);
    const since = new Date();
    await send(C);
    expect((await rig.client.send('m', someSamples(4, 2_100))).batches).toHaveLength(3);
    await rig.client.undo('m', 'last', wait);
    await expectTaught(A, B, C);
    await rig.client.undo('m', { batch: second }, wait);
    await expectTaught(A, C);
    await rig.client.undo('m', { since }, wait);
    await expectTaught(A);
    await expect(rig.client.undo('m', { batch: second }, wait)).rejects.toThrow(/undone already/);
  });

  test('replays once for corrections that wait together, from the nearest snapshot', async () => {
    const { trainer } = await start();
    const bulk = someSamples(5, 1_000);
    await send(bulk);
    await send(withIds(A));
    await trainer.stop();
    for (const id of ['3', '2', '1']) {
      await rig.client.remove('m', id);
      await rig.client.publish('m');
    }
    await rig.train();
    await rig.client.publish('m', wait);
    expect(replays()).toEqual([17]);
    await expectTaught(bulk, A.slice(0, 1), A.slice(4));
  });

  test('lets a train token undo only what it sent', async () => {
    await start();
    const { token } = await rig.client.createToken({ scopes: ['train'], name: 'phone' });
    const phone = new SatsomClient({ url: rig.edge.url, token });
    await send(A, phone);
    const theirs = await send(B);
    expect((await rig.client.batches('m')).batches.map((each) => each.token)).toEqual(['root-1', 'phone']);
    const refused = [
      () => phone.undo('m', { batch: theirs }),
      () => phone.undo('m', 'last', { erase: true }),
      () => phone.remove('m', '1'),
      () => phone.rename('m', 'a', 'b'),
      () => phone.retain('m', { maxMiB: 0 }),
      () => phone.batches('m'),
      () => Array.fromAsync(phone.samples('m')),
      () => phone.checkpoint('m'),
    ];
    for (const call of refused) await expect(call()).rejects.toMatchObject({ code: 'forbidden' });
    await phone.undo('m', { since: '2000-01-01' }, wait);
    await expectTaught(B);
  });

  test('refuses a train token a batch of another that is still queued', async () => {
    await rig.create();
    const phone = new SatsomClient({
      url: rig.edge.url,
      token: (await rig.client.createToken({ scopes: ['train'] })).token,
    });
    const { batch } = await phone.undo('m', { batch: (await rig.client.send('m', A)).batches[0] });
    await rig.train();
    await expect(phone.waitUntilServed('m', [batch])).rejects.toThrow(/another token/);
    await expectTaught(A);
  });

  test('spares, when it is retried, what was sent after it failed', async () => {
    await start();
    await send(A);
    await send(B);
    await rig.client.pin('m', 2);
    await expect(rig.client.undo('m', 'last', { erase: true, wait: true })).rejects.toThrow(/pinned version 2/);
    await send(C);
    await rig.client.unpin('m');
    await rig.client.retry('m');
    await rig.client.publish('m', wait);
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
    expect((await rig.edge.call('DELETE', `/v1/models/m/batches${query}`)).status).toBe(400);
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
    expect(await Array.fromAsync(rig.client.samples('m', { label: 'z' }))).toEqual([
      { input: [...A[4].input], label: 'z', id: '4' },
    ]);
    await rig.client.undo('m', { batch: change }, wait);
    await expectTaught(A, B);
  });

  test('may be any text, in the path too', async () => {
    await start();
    const ids = ['a/b?c', '..', '__proto__'];
    await send([...A, ...ids.map((id, i) => ({ ...B[i], id }))]);
    expect((await rig.edge.call('DELETE', `/v1/models/m/samples/${encodeURIComponent(ids[0])}`)).status).toBe(202);
    for (const id of ids.slice(1)) await rig.client.remove('m', id, wait);
    await expectTaught(A);
  });
});

test('a batch that was lost, discarded or never sent is not done', async () => {
  const { trainer, record } = await start();
  const learned = await send(A);
  const { batch: failed } = await rig.client.remove('m', 'nobody');
  await drained(rig.producer, record);
  await rig.client.discard('m');
  for (const batch of [failed, 'never-sent', 'wait', 'meta']) {
    await expect(rig.client.batch('m', batch)).rejects.toMatchObject({ code: 'not_found' });
    await expect(rig.client.waitUntilServed('m', [batch])).rejects.toThrow(/no record of batch/);
  }
  await trainer.stop();
  const { batches } = await rig.client.send('m', B);
  let isWaiting = false;
  const onProgress = () => {
    isWaiting = true;
  };
  const waiting = expect(rig.client.waitUntilServed('m', batches, { onProgress })).rejects.toThrow(
    /no record of batch/,
  );
  await until(() => isWaiting);
  await rig.redis.flushall();
  await waiting;
  expect(await rig.client.batch('m', learned)).toMatchObject({ state: 'done' });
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
  expect(await rig.client.history('m')).toMatchObject({ maxMiB: 256, days: 7, whole: true, samples: 19 });
});

test('a value that only the trainer knows to be far outside an inferred range fails its batch, and no other', async () => {
  await start(SMALL_SPEC, { inferred: 'shared' });
  const queue = new SatsomQueue({ redisUrl: rig.url });
  await queue.send('m', A);
  const { batches } = await queue.send('m', [B[0], { input: [1e20, 0, 0, 0, 0, 0], label: 'far' }]);
  await queue.close();
  await expect(rig.client.waitUntilServed('m', batches)).rejects.toThrow(/too far outside the model's range/);
  await send(C);
  await expectTaught(A, C);
});
