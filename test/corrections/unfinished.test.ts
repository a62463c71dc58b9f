/** Commands that come while the trainer has not finished: the served version does not tell the whole truth then. */
import { beforeEach, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { ADMIN } from '../support/edge.ts';
import { A, useService } from '../support/service-rig.ts';
import { drained, SMALL_SPEC } from '../support/trainer-kit.ts';
import { until } from '../support/until.ts';

const { rig } = useService();
let record;
let options;

beforeEach(async () => {
  record = await rig.create();
  options = { env: { SATSOM_URL: rig.edge.url, SATSOM_TOKEN: ADMIN } };
});

const forget = (...args) => runCli(['models', 'forget', 'm', ...args], options);

async function finalClasses() {
  await drained(rig.producer, record);
  return (await rig.client.getModel('m')).classes.toSorted();
}

/** Leaves a served model, and a renaming that no trainer is there for. */
async function queueRenaming() {
  const trainer = await rig.train();
  await rig.teach(record, A);
  await trainer.stop();
  expect(await rig.client.queue('m')).toMatchObject({ idle: true });
  await rig.client.rename('m', 'a', 'z');
  expect(await rig.client.queue('m')).toMatchObject({ backlog: 0, idle: false });
}

test('forget takes a class that a checkpoint has and no version yet', async () => {
  const gate = Promise.withResolvers();
  const put = rig.store.put.bind(rig.store);
  rig.store.put = async (key, ...rest) => {
    if (key.includes('/versions/')) await gate.promise;
    return put(key, ...rest);
  };
  await rig.train();
  await rig.client.send('m', A);
  await until(async () => (await rig.producer.status(record)).jobs === 0);
  expect(await rig.client.getModel('m')).toMatchObject({ backlog: 0, classes: [], version: null, latest: null });
  const { code, stderr } = await forget('a').finally(gate.resolve);
  expect([code, stderr]).toEqual([0, expect.stringContaining('will forget "a"')]);
  expect(await finalClasses()).toEqual(['b', 'c']);
});

test('forget takes a class that a queued renaming brings, and warns that it cannot see it', async () => {
  await queueRenaming();
  const { code, stderr } = await forget('z');
  expect([code, stderr]).toEqual([0, expect.stringContaining('has no class "z"')]);
  await rig.train();
  expect(await finalClasses()).toEqual(['b', 'c']);
});

test('forget --wait judges a label by what the queue leaves', async () => {
  await queueRenaming();
  const [misspelt, right] = ['zz', 'z'].map((label) => startCli(['models', 'forget', 'm', label, '--wait'], options));
  await Promise.all([misspelt, right].map((command) => command.waitFor(/Waiting/)));
  await rig.train();
  expect(await misspelt.done).toMatchObject({ code: 1, stderr: expect.stringContaining('has no class "zz"') });
  expect(await right.done).toMatchObject({ code: 0 });
  expect(await finalClasses()).toEqual(['b', 'c']);
});

test('copy warns of a queued correction', async () => {
  await queueRenaming();
  expect((await rig.client.copy('m', 'n', SMALL_SPEC)).warnings).toContainEqual(
    expect.stringContaining('still queued for m'),
  );
});
