import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Classifier, FrozenModel } from '../../../packages/core/index.ts';
import { FolderStore } from '../../../packages/storage/node.ts';
import { blobs } from '../../../test/support/blobs.ts';
import { cliOutput, runCli, scratchFolder, startCli } from '../../../test/support/cli.ts';
import { ADMIN, withCallers } from '../../../test/support/edge.ts';
import { startRedis } from '../../../test/support/redis.ts';
import { startTrainer } from '../../trainer/trainer.ts';

const ODD = '\u001b[2Ja/b';
const folder = scratchFolder();
let redis;
let trainer;
let serve;
let edge;
let options;

beforeAll(async () => {
  redis = await startRedis();
  const env = { SATSOM_STORE: folder.file('store'), REDIS_URL: redis.url, SATSOM_TOKEN: ADMIN };
  serve = startCli(['serve', '--port', '0'], { env });
  trainer = await startTrainer({ redisUrl: redis.url, store: new FolderStore(env.SATSOM_STORE), threads: 1 });
  edge = withCallers({ url: (await serve.waitFor(/"url":"([^"]+)"/))[1] });
  options = { cwd: folder.path, env: { SATSOM_URL: edge.url, SATSOM_TOKEN: ADMIN } };
  await edge.client.createModel('m', { input: { size: 6 }, rule: 'balanced', params: { gridShape: [4, 4] } });
  for (const label of ['kept', ODD]) await edge.client.send('m', blobs({ [label]: 9 }), { wait: true });
});
afterAll(async () => {
  await serve?.stop('SIGKILL');
  await trainer?.stop();
  await redis?.stop();
  folder.remove();
});

const satsom = (...args) => cliOutput(args, options);
const asJson = async (...args) => JSON.parse(await satsom(...args, '--json'));

test('models list goes page by page', async () => {
  await edge.client.createModel('n', { input: { size: 2 } });
  const { stdout, stderr } = await runCli(['models', 'list', '--names', '--limit', '1'], options);
  expect([stdout, stderr]).toEqual(['m\n', expect.stringContaining('--cursor=m')]);
  expect(await asJson('models', 'list', '--cursor=m')).toMatchObject([{ name: 'n', version: null }]);
  await edge.client.deleteModel('n');
});

test('models lists and shows, with labels as harmless text', async () => {
  expect(await satsom('models')).toMatch(/^m +balanced +\d+ +18 +2 /m);
  const shown = await satsom('models', 'show', 'm');
  expect(shown).toMatch(/^\\u001b\[2Ja\/b +9 /m);
  expect(shown).toMatch(/served$/m);
});

test('models pins, pulls and unpins', async () => {
  expect(await asJson('models', 'pin', 'm', '1')).toMatchObject({ version: 1, pinned: 1 });
  await satsom('models', 'pull', 'm');
  expect(FrozenModel.load(readFileSync(folder.file('m-1.safetensors'))).classes).toEqual(['kept']);
  const { version, pinned } = await asJson('models', 'unpin', 'm');
  expect([version > 1, pinned]).toEqual([true, null]);
  expect(await asJson('models', 'pull', 'm', '--version', '1', '--out', 'm.onnx')).toMatchObject({ version: 1 });
  const graph = readFileSync(folder.file('m.onnx'));
  expect([graph.includes('["kept"]'), graph.includes('model.safetensors')]).toEqual([true, false]);
});

test('models forgets a class, and refuses one that is not there', async () => {
  const misspelt = await runCli(['models', 'forget', 'm', 'kpet'], options);
  expect([misspelt.code, misspelt.stderr]).toEqual([1, expect.stringContaining('It has "kept"')]);
  expect((await asJson('models', 'forget', 'm', ODD, '--wait')).classes).toEqual(['kept']);
  expect(await asJson('models', 'retry', 'm')).toEqual({ retried: 0 });
});

test('token makes, lists and revokes', async () => {
  const token = (await satsom('token', 'create', '--scope', 'predict', '--model', 'm', '--expires', '1d')).trim();
  const status = async (method, path) => (await edge.call(method, path, { token })).status;
  expect([await status('GET', '/v1/models/m'), await status('DELETE', '/v1/models/m')]).toEqual([200, 403]);
  const [, id] = /^(\w{12}) .* predict +m /m.exec(await satsom('token', 'list'));
  await satsom('token', 'revoke', id);
  expect(await status('GET', '/v1/models/m')).toBe(401);
  expect(await cliOutput(['token', 'secret'])).toMatch(/^satsom_[\w-]{43}\n$/);
});

test("a class that is forgotten leaves the model of a file without it, the spec's categories and ranges too", async () => {
  const rows = ['ann,800,rent', 'bob,12.5,food', 'zed,990,fine', 'ann,,rent', 'cy,20,food'];
  const write = (name, lines) => writeFileSync(folder.file(name), ['payee,sum,label', ...lines].join('\n'));
  write('all.csv', rows);
  write('rest.csv', rows.toSpliced(2, 1));
  await satsom('send', 'all.csv', '--model', 'p', '--label', 'label', '--grid', '4x4');
  await satsom('models', 'forget', 'p', 'fine', '--wait');
  await satsom('fit', 'rest.csv', '--label', 'label', '--grid', '4x4', '--out', 'rest');
  const served = await edge.client.download('p', (await edge.client.getModel('p')).version, 'model.safetensors');
  expect(
    Buffer.from(served).equals(
      Classifier.load(readFileSync(folder.file('rest')))
        .freeze()
        .save(),
    ),
  ).toBe(true);
  await edge.client.deleteModel('p');
});

test('models reads a history, corrects it, copies it, and moves a checkpoint', { timeout: 240_000 }, async () => {
  await edge.client.createModel('h', { input: { size: 6 }, params: { gridShape: [4, 4] } });
  const first = blobs({ aple: 3, [ODD]: 2 }).map((sample, i) => ({ ...sample, id: `s${i}` }));
  const [batch] = (await edge.client.send('h', first)).batches;
  writeFileSync(folder.file('wrong.csv'), `a,b,c,d,e,f,label\n${'1,2,3,4,5,6,wrong\n'.repeat(1_200)}`);
  await satsom('send', 'wrong.csv', '--model', 'h', '--wait');
  expect(await satsom('models', 'history', 'h')).toMatch(new RegExp(`^${batch} .* 5 +root-1 +aple 3, \\\\u001b`, 'm'));
  expect(await asJson('models', 'undo', 'h')).toMatchObject({ samples: 5 });
  await satsom('models', 'rename', 'h', 'aple', 'apple', '--no-wait');
  expect(await asJson('models', 'remove', 'h', 's0', '--erase')).toMatchObject({ samples: 4, classes: ['apple', ODD] });
  const { stdout } = await runCli(['models', 'samples', 'h', '--label', ODD], options);
  expect(stdout).not.toContain('\u001b');
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([{ id: 's3', label: ODD }, { id: 's4' }]);

  expect(await asJson('models', 'copy', 'h', 'h2', '--rule', 'balanced', '--grid', '3x3')).toMatchObject({
    spec: { rule: 'balanced', readout: 'fitted' },
    samples: 4,
  });
  await satsom('models', 'pull', 'h2', '--checkpoint');
  expect(await asJson('models', 'push', 'h3', 'h2.checkpoint.safetensors')).toMatchObject({
    created: true,
    samples: 4,
  });
  expect(await asJson('models', 'retain', 'h3', '--days', '30')).toMatchObject({ maxMiB: 256, days: 30, whole: false });
  const refused = await runCli(['models', 'undo', 'h3', '--since', '1h'], options);
  expect([refused.code > 0, refused.stderr]).toEqual([true, expect.stringContaining('reaches past the history')]);
});

test('models deletes; serve logs JSON, and ends on SIGTERM', async () => {
  await satsom('models', 'delete', 'm');
  expect((await edge.client.listModels()).map(({ name }) => name)).not.toContain('m');
  const { code, stderr } = await serve.stop();
  const messages = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).msg);
  expect([code, messages]).toEqual([0, expect.arrayContaining(['listening', 'deleted a model', 'stopping'])]);
  expect(stderr).not.toContain('\u001b');
});
