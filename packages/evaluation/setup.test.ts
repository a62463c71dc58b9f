import { expect, test } from 'vitest';
import { inputSpecSchema, refitInput } from '../core/spec.ts';
import { Setup } from './setup.ts';

const narrowed = (spec, inferred, ...inputs) => refitInput(inputSpecSchema.parse(spec), inferred, inputs);
const WIDE = [-99, 99];

test("a vector's ranges shrink to the training rows", () => {
  expect(narrowed({ size: 2, range: WIDE }, 'shared', [1, 5], [3, 5]).range).toEqual([1, 5]);
  expect(narrowed({ size: 2, range: [WIDE, WIDE] }, 'each', [1, 5], [3, 5]).range).toEqual([
    [1, 3],
    [5, 10],
  ]);
  expect(narrowed({ size: 2, scaling: 'unit' }, 'shared', [1, 5])).toEqual({ size: 2, scaling: 'unit' });
});

test('so do the ranges, means and categories of columns, derived ones too', () => {
  const columns = [
    { name: 'x', range: WIDE, learn: true, fill: 50 },
    { name: 'sparse', range: [0, 1], learn: true, fill: 1 },
    { name: 'kind', values: ['p', 'q'], learn: true },
    { name: 'twice', range: WIDE, learn: true, expression: '2 * x' },
  ];
  const result = narrowed({ columns }, 'each', { x: 1, kind: 'q' }, { x: 3 }, { x: null }).columns;
  expect(result).toMatchObject([{ range: [1, 3], fill: 2 }, {}, { values: ['q'] }, { range: [2, 6] }]);
  expect(result[1]).toEqual({ name: 'sparse', type: 'number', learn: true });
});

test('columns that share a range go on sharing one', () => {
  const columns = ['x', 'y'].map((name) => ({ name, range: WIDE, learn: true }));
  expect(narrowed({ columns }, 'shared', { x: 1, y: 7 }).columns.map(({ range }) => range)).toEqual([
    [1, 7],
    [1, 7],
  ]);
});

test('an outlier widens the range only for the seeds that train on it, and a given range stays', () => {
  const samples = [99, 1, 2, 3, 4, 5, 6, 7].map((x, i) => ({ input: [x], label: `${i % 2}` }));
  const input = inputSpecSchema.parse({ size: 1, range: WIDE });
  const setup = new Setup({ input, inferred: 'shared', samples }, { testShare: 0.5 });
  const folds = [0, 1, 2, 3, 4, 5].map((seed) => setup.fold(setup.split(seed), seed));
  const trained = folds.map(({ train }) => train.includes(samples[0]));
  expect(new Set(trained).size).toBe(2);
  expect(folds.map((fold) => fold.input.range[1] === 99)).toEqual(trained);
  expect(new Setup({ input, samples }, {}).fold(setup.split(0), 0).input).toBe(input);
});
