import { writeFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { runsOf } from '../../../test/support/random-steps.ts';
import { Random } from '../../base/index.ts';
import { refitInput } from '../../core/spec.ts';
import { packSamples, unpackSamples } from '../../protocol/index.ts';
import { readSamples } from '../../satsom/data.ts';

const folder = scratchFolder();
afterAll(() => folder.remove());

const number = (random, scale) => (random.below(30) === 0 ? -9999 : (random.below(2_000) - 500) / scale);
const numbers = (random, count, scale) => Array.from({ length: count }, (_, i) => number(random, scale(i)));
const named = (values) => Object.fromEntries(values.map((value, i) => [`p${i}`, value]));
const TOWNS = ['Oslo', 'OSLO', 'oslo.', 'Lima', 'New York', 'NewYork', 'zone 10', 'zone 9', 'NA', null];

const ROWS = {
  'a table': [
    (random) => ({
      mass: random.below(8) === 0 ? null : number(random, 10),
      stars: 1 + random.below(5),
      rating: 1 + random.below(5),
      town: random.below(12) === 0 ? `rare ${random.below(9)}` : TOWNS[random.below(TOWNS.length)],
      paid: random.below(2) === 0,
    }),
    { types: { town: 'category' }, notMissing: ['NA'], derive: [{ name: 'twice', expression: '2 * stars' }] },
  ],
  'columns that share a range': [
    (random) => ({ ...named(numbers(random, 3, () => 10)), kind: 'xy'[random.below(2)] }),
    { scaling: 'shared' },
  ],
  'columns that make a vector': [(random) => named(numbers(random, 4, () => 100)), { scaling: 'shared' }],
  'a list with a range for each value': [(random) => ({ v: numbers(random, 3, (i) => 10 ** i) }), {}],
  'a list with one range': [(random) => ({ v: numbers(random, 20, () => 100) }), { scaling: 'shared' }],
  'sparse records': [(random) => ({ [`w${random.below(4)}`]: 1 + random.below(40) }), {}],
};

async function read(rows, options) {
  writeFileSync(folder.file('rows.jsonl'), rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  const set = await readSamples(folder.file('rows.jsonl'), { ...options, label: 'label' });
  const samples = unpackSamples(packSamples((await Array.fromAsync(set.batches())).flat()));
  set.close();
  return { spec: set.spec, inferred: set.inferred, inputs: samples.map(({ input }) => input) };
}

test.each(Object.entries(ROWS))(
  'a refitted spec is that of a file of the rows left: %s',
  async (_, [rowOf, options]) => {
    const property = fc.asyncProperty(fc.nat(), async (seed) => {
      const random = new Random(seed);
      const rows = Array.from({ length: 160 }, (_, i) => ({ ...rowOf(random), label: 'ab'[i % 2] }));
      const whole = await read(rows, options);
      const rest = await read(
        rows.filter(() => random.below(3) > 0),
        options,
      );
      const emptied = refitInput(whole.spec, whole.inferred);
      const byName = ({ columns, ...spec }) => ({
        ...spec,
        columns: columns?.toSorted((a, b) => (a.name < b.name ? -1 : 1)),
      });
      expect(refitInput(whole.spec, whole.inferred, whole.inputs)).toEqual(whole.spec);
      for (const spec of [whole.spec, emptied])
        expect(byName(refitInput(spec, whole.inferred, rest.inputs))).toEqual(byName(rest.spec));
      expect(JSON.stringify(emptied)).not.toMatch(/"range":[[]|Lima|"fill":-?[1-9]/);
    });
    await fc.assert(property, runsOf(12));
  },
);

test('a spec that was given, or has no values of the file, is not inferred', async () => {
  const rows = [1, 2, 3].map((x) => ({ v: [x, 1], label: 'a' }));
  for (const options of [{ spec: { size: 2, range: [0, 9] } }, { scaling: 'unit' }])
    expect((await read(rows, options)).inferred).toBeUndefined();
  const answers = [true, false, true].map((paid) => ({ paid, label: 'a' }));
  expect(await read(answers)).toMatchObject({ spec: { columns: [{ type: 'boolean' }] }, inferred: undefined });
});
