import { expect, test } from 'vitest';
import { checkpointKey, headKey, versionKey } from '../../packages/protocol/index.ts';
import { keyBase } from '../../packages/queue/testing.ts';
import { setPin } from '../../packages/storage/index.ts';
import { calmVersion, damage, drained, newestVersion, someSamples } from '../../test/support/trainer-kit.ts';
import { useRig } from '../../test/support/trainer-rig.ts';
import { until } from '../../test/support/until.ts';

const rig = useRig();
const STEPS = [1, 2, 3].map((seed) => someSamples(seed, 20));

const expectLearned = async (record, steps) => {
  await drained(rig.producer, record);
  expect((await newestVersion(rig.store, 'm')).equals(calmVersion(record.spec, steps))).toBe(true);
};
const problemOf = (record) => until(async () => (await rig.producer.status(record)).problem);

/** Runs `action` before each write of a key that holds `part`. */
function beforeWrite(part, action) {
  const put = rig.store.put.bind(rig.store);
  rig.store.put = async (key, ...rest) => {
    if (key.includes(part)) await action();
    return put(key, ...rest);
  };
}

/** A model with a checkpoint after each of the first two steps, and no trainer. */
async function taughtTwice() {
  const record = await rig.create();
  const trainer = await rig.train();
  await rig.teach(record, STEPS[0]);
  await rig.teach(record, STEPS[1]);
  await trainer.stop();
  return record;
}

test('stops a model whose checkpoint cannot be rebuilt, until the loss is accepted', async () => {
  const record = await taughtTwice();
  await damage(rig.store, checkpointKey('m', (await rig.head()).checkpoints[0].id));
  await rig.redis.flushall();
  await rig.send(record, STEPS[2]);
  const trainer = await rig.train();
  expect(await problemOf(record)).toMatch(/is stopped.*checkpoints\/.*SHA-256.*--accept-loss m/);
  const other = await rig.create('other');
  expect((await rig.teach(other, STEPS[0])).problem).toBeNull();
  expect((await rig.producer.status(record)).backlog).toBe(20);
  await trainer.stop();

  await rig.train({ acceptLoss: ['m'] });
  await expectLearned(record, [STEPS[0], STEPS[2]]);
  expect(rig.logged('went on without lost jobs')).toMatchObject([{ model: 'm', lost: 1 }]);
  expect((await rig.producer.status(record)).problem).toBeNull();
});

test.each(['deleted', 'garbled'])('does not start afresh when the head is %s', async (fate) => {
  const record = await taughtTwice();
  await (fate === 'deleted' ? rig.store.delete(headKey('m')) : rig.store.put(headKey('m'), Uint8Array.of(123)));
  await rig.send(record, STEPS[2]);
  const trainer = await rig.train();
  expect(await problemOf(record)).toMatch(/is stopped.*head/);
  await trainer.stop();
  await rig.train({ acceptLoss: ['m'] });
  await expectLearned(record, STEPS);
  expect((await rig.head()).version).toBeGreaterThan(2);
});

test('goes on storing checkpoints while a version is late, and another trainer publishes it without Redis', async () => {
  const record = await rig.create();
  const gate = Promise.withResolvers();
  beforeWrite('/versions/', () => gate.promise.then(() => Promise.reject(new Error('The disk is gone.'))));
  const trainer = await rig.train({ idleSeconds: 0.01 });
  for (const step of STEPS.slice(0, 2)) {
    await rig.send(record, step);
    await until(async () => (await rig.producer.status(record)).jobs === 0);
  }
  expect(await rig.head()).toMatchObject({ version: null, checkpoints: [{ jobs: 2 }, { jobs: 1 }] });
  expect((await rig.producer.status(record)).publishing).toBe(true);
  const stopped = trainer.stop();
  gate.resolve();
  await stopped;

  delete rig.store.put;
  await rig.redis.flushall();
  await rig.train();
  await until(async () => (await rig.head()).version);
  await expectLearned(record, STEPS.slice(0, 2));
});

test('replaces a damaged version that is reported while its head is still being written', async () => {
  const record = await rig.create();
  let isFirst = true;
  beforeWrite('head.json', async () => {
    if (!isFirst) return;
    isFirst = false;
    await until(async () => (await rig.store.list('models/m/versions/1/')).length === 2);
    await damage(rig.store, versionKey('m', 1, 'model.safetensors'));
    const { batch } = await rig.producer.enqueue(record, { kind: 'publish' });
    await until(() => rig.redis.exists(`${keyBase(record)}${batch}:lock`));
  });
  await rig.send(record, STEPS[0]);
  await rig.train();
  await expectLearned(record, [STEPS[0]]);
  expect(await rig.head()).toMatchObject({ versions: [{ version: 2 }] });
  expect(rig.logged('replacing a damaged version')).toMatchObject([{ version: 1 }]);
});

test('keeps a pin that is set during a publish, and passes over a number that is taken', async () => {
  const record = await rig.create();
  await rig.train({ keepVersions: 1 });
  await rig.teach(record, STEPS[0]);
  await rig.store.put(versionKey('m', 2, 'model.safetensors'), Uint8Array.of(1));
  beforeWrite('/checkpoints/', () => setPin(rig.store, 'm', 1));
  await rig.teach(record, STEPS[1]);
  expect(await rig.head()).toMatchObject({ pin: 1, version: 3, versions: [{ version: 3 }, { version: 1 }] });
  expect(rig.logged('released the lease')).toEqual([]);
});

test('keeps the order when a trainer without the lease takes a job', async () => {
  const record = await rig.create();
  await rig.train();
  await rig.teach(record, STEPS[0]);
  const base = keyBase(record);
  await rig.redis.hset(`${base}meta`, 'paused', 1);
  await rig.send(record, STEPS[1], STEPS[2]);
  await rig.redis.multi().rpoplpush(`${base}wait`, `${base}active`).hdel(`${base}meta`, 'paused').exec();
  await expectLearned(record, STEPS);
  expect(rig.logged('released the lease')).toHaveLength(1);
});

test('does not apply again the jobs of a checkpoint that were never completed', async () => {
  const record = await rig.create();
  let isFirst = true;
  beforeWrite('head.json', async () => {
    if (isFirst) await rig.redis.del(await rig.redis.keys(`${keyBase(record)}*:lock`));
    isFirst = false;
  });
  await rig.send(record, ...STEPS);
  await rig.train();
  await expectLearned(record, STEPS);
  expect(rig.logged('loaded').at(-1).jobs).toBe(3);
});
