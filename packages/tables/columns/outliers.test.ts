import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { accuracy } from '../../../test/support/blobs.ts';
import { Classifier } from '../../core/index.ts';
import { refitInput } from '../../core/spec.ts';
import { readSamples } from '../../satsom/data.ts';

const folder = mkdtempSync(join(tmpdir(), 'outliers-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function read(path, options) {
  const set = await readSamples(path, options);
  const samples = [];
  for await (const batch of set.batches()) samples.push(...batch);
  return { input: set.spec, notes: set.notices.join('\n'), samples };
}

/** 60 rows of 16 values from 0 to 9, of which one is `wild`. */
function wide(name, wild, write) {
  const rows = Array.from({ length: 60 }, (_, row) =>
    Array.from({ length: 16 }, (_, column) => (row === 0 && column === 2 ? wild : (7 * row + column) % 10)),
  );
  writeFileSync(join(folder, name), write(rows));
  return read(join(folder, name), { label: 'label' });
}
const asCsv = (rows) =>
  [[...rows[0].map((_, i) => `p${i}`), 'label'], ...rows.map((row, i) => [...row, 'ab'[i % 2]])].join('\n');
const asJson = (rows) => JSON.stringify(rows.map((v, i) => ({ v, label: 'ab'[i % 2] })));

it('names a sentinel, and infers a range without it', async () => {
  const train = await read('test/fixtures/files/sentinel-train.csv', { label: 'state' });
  const test = await read('test/fixtures/files/sentinel-test.csv', { label: 'state' });
  expect(train.notes).toMatch(/"temp" .* -9999 \(once\).*--missing=-9999/);
  expect(test.notes).toBe('');
  const refitted = refitInput(
    train.input,
    'each',
    train.samples.map(({ input }) => input),
  );
  expect(refitted.columns[0].range).toEqual(train.input.columns[0].range);
  const model = new Classifier({ input: train.input, rule: 'balanced', params: { gridShape: [15, 15] } });
  model.learnBatch(train.samples);
  expect(accuracy(model, test.samples)).toBeGreaterThanOrEqual(0.98);
  expect(model.stats().warnings).toEqual([expect.stringContaining('-9999')]);
});

it.each([
  ['wide.csv', asCsv, '"p2"'],
  ['wide.json', asJson, '"v"[2]'],
])('keeps the shared range of %s, and takes any sentinel in it', async (name, write, place) => {
  const { input, notes } = await wide(name, 9999, write);
  expect(input.range).toEqual([0, 9]);
  expect(notes).toContain(`${place} is usually 0 to 9, but has 9999`);
  const huge = await wide(name, 9.96921e36, write);
  const model = new Classifier({ input: huge.input, params: { gridShape: [3, 3] } });
  model.learnBatch(huge.samples);
  expect(model.stats().warnings.join()).toContain('9.96921e+36');
});

it.each(['-9999', '-9999,0', '-9999,000', '-9,999e3'])('takes the advice of its note for a cell %s', async (cell) => {
  const rows = Array.from(
    { length: 40 },
    (_, row) => `${row === 30 ? cell : row < 20 ? row % 7 : `${row % 7},5`};${'ab'[row % 2]}`,
  );
  const path = join(folder, 'commas.csv');
  writeFileSync(path, ['depth;label', ...rows].join('\n'));
  expect((await read(path, { label: 'label' })).notes).toMatch(/usually 0 to 6.5, .*--missing=-9999\./);
  const { notes, samples } = await read(path, { label: 'label', missing: ['-9999'] });
  expect(notes).not.toContain('outliers');
  expect(samples[30].input.depth).toBeNull();
});
