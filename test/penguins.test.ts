import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { cliOutput, ROOT, scratchFolder } from './support/cli.ts';
import { startDev } from './support/dev.ts';

const [header, ...lines] = readFileSync(join(ROOT, 'test/fixtures/penguins.csv'), 'utf8').trimEnd().split('\n');
const taught = lines.filter((_, i) => i % 4 !== 0);
const heldOut = lines.filter((_, i) => i % 4 === 0).map((line) => line.split(','));
const records = heldOut.map(([, island, length, depth, flipper, mass, sex]) => ({
  island,
  'beak length (mm)': length ? Number(length) : null,
  'beak depth (mm)': depth ? Number(depth) : null,
  'flipper length (mm)': flipper ? Number(flipper) : null,
  'body mass (g)': mass ? Number(mass) : null,
  ...(sex && { sex }),
}));

const folder = scratchFolder();
let dev;
beforeAll(async () => {
  dev = await startDev();
});
afterAll(async () => {
  await dev?.stop();
  folder.remove();
});

async function send(model, rows, ...flags) {
  const path = folder.file('birds.csv');
  writeFileSync(path, [header, ...rows].join('\n'));
  await cliOutput(['send', path, '--model', model, '--label', 'Species', '--rule', 'balanced', '--wait', ...flags], {
    env: dev.env,
  });
}

async function accuracy(model) {
  const { predictions } = await dev.client.predict(model, records);
  return predictions.filter(({ label }, i) => label === heldOut[i][0]).length / heldOut.length;
}

it('goes from CSV to right answers on raw records, with a derived column', async () => {
  await send('whole', taught, '--derive', 'slenderness=[Beak Length (mm)] / [Beak Depth (mm)]');
  expect(await accuracy('whole')).toBeGreaterThanOrEqual(0.95);
});

it('loses nothing when later files bring wider ranges, new islands and new species', async () => {
  await send(
    'parts',
    taught.filter((line) => line.includes('Torgersen')),
  );
  await send(
    'parts',
    taught.filter((line) => !line.includes('Torgersen')),
  );
  expect(await accuracy('parts')).toBeGreaterThanOrEqual(0.95);
});

it('learns from column names alone', async () => {
  await dev.client.createModel('names', { input: { columns: header.split(',').slice(1) }, rule: 'balanced' });
  await send('names', taught);
  expect(await accuracy('names')).toBeGreaterThanOrEqual(0.95);
});
