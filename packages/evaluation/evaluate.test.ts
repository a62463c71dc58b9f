import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Random } from '../base/index.ts';
import { Classifier } from '../core/index.ts';
import { inputSpecSchema } from '../core/spec.ts';
import { evaluate } from './evaluate.ts';
import { chooseMethods } from './methods.ts';
import { planPhases } from './phases.ts';
import { readReport } from './report.ts';
import { Setup } from './setup.ts';

const LABELS = ['a', '__proto__', 'c', 'd'];
const input = inputSpecSchema.parse({ size: 2, range: [-1, 2] });

/** Classes at the corners of a square. */
function blobs(count, spread, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, i) => ({
    input: [(i % 2) + spread * random.normal(), ((i >> 1) % 2) + spread * random.normal()],
    label: LABELS[i % 4],
  }));
}

const methodsFor = (asked) => chooseMethods({ params: { gridShape: [6, 6] }, ...asked }).methods;
const balanced = methodsFor({ rule: 'balanced', readout: 'fitted' });
const satsom = methodsFor({ rule: 'satsom', readout: 'vote' });
const untimed = (report) => JSON.stringify(report, (key, value) => (/Second/.test(key) ? undefined : value));

describe('evaluate', () => {
  test('compares every rule with the baselines, repeatably, in a report that reads back', () => {
    const run = () => evaluate({ input, samples: blobs(240, 0.25) }, { methods: methodsFor({}), seeds: [0, 1] });
    const report = run();
    expect(report.results.map(({ name }) => name)).toEqual([
      ...['satsom+vote', 'satsom+fitted', 'growing+vote', 'balanced+fitted'],
      ...['5-NN', 'nearest class mean'],
    ]);
    expect(report).toMatchObject({ trainRows: 180, testRows: 60, features: 2, classes: LABELS });
    for (const { accuracy, accuracyBySeed, confusion, bands, baseline } of report.results) {
      expect(accuracyBySeed).toHaveLength(2);
      expect(confusion.reduce((sum, row, i) => sum + row[i], 0) / 120).toBeCloseTo(accuracy, 12);
      expect(bands.reduce((sum, { rows }) => sum + rows, 0)).toBe(baseline ? 0 : 120);
    }
    const rules = report.results.filter(({ baseline }) => !baseline);
    const best = rules.find(({ name }) => name === report.best.name);
    expect(best.accuracy).toBeCloseTo(Math.max(...rules.map(({ accuracy }) => accuracy)), 12);
    expect(best.accuracy).toBeGreaterThan(0.85);
    expect(readReport(JSON.parse(JSON.stringify(report)))).toEqual(report);
    expect(untimed(run())).toBe(untimed(report));
  });

  test.each([...satsom, ...balanced])('gives the accuracies of a plain $name classifier after each phase', (method) => {
    const [samples, held] = [blobs(200, 0.4), blobs(100, 0.4, 2)];
    const options = { methods: [method], seeds: [3], classOrder: ['d'] };
    const report = evaluate({ input, samples, test: held }, options);
    const model = new Classifier({ ...method.spec, input, seed: 3 });
    const schedule = { order: 'class', classes: ['d', 'a', '__proto__', 'c'], classesPerPhase: 1 };
    const wanted = planPhases(samples, schedule, 3).map((phase) => {
      model.learnBatch(phase.samples);
      const frozen = model.freeze();
      const rows = held.filter(({ label }) => model.classes.includes(label));
      return rows.filter((row) => frozen.predict(row.input).label === row.label).length / rows.length;
    });
    expect(report.results[0].phaseAccuracy).toEqual(wanted);
    expect(report.results[0].bytes).toBe(model.freeze().save().byteLength);
    const quick = evaluate({ input, samples, test: held }, { ...options, finalOnly: true });
    expect(quick.results[0].phaseAccuracy).toEqual(wanted.slice(-1));
  });

  test('runs the baselines once when the test rows are fixed', () => {
    const dataset = { input, samples: blobs(80, 0.3), test: blobs(40, 0.3, 2) };
    const progress = [];
    const onProgress = (done) => progress.push(done);
    const { results } = evaluate(dataset, { methods: balanced, seeds: [0, 1, 2], onProgress });
    expect(results.map(({ accuracyBySeed }) => accuracyBySeed.length)).toEqual([3, 1, 1]);
    expect(progress.at(-1)).toBe(1);
  });

  test('finds nothing to learn in random labels', () => {
    const random = new Random(5);
    const samples = blobs(400, 0.3).map((sample) => ({ ...sample, label: LABELS[random.below(4)] }));
    const methods = chooseMethods({ rule: 'balanced' }).methods;
    for (const { accuracy } of evaluate({ input, samples }, { methods, seeds: [0] }).results) {
      expect(accuracy).toBeLessThan(0.4);
    }
  });

  test('a withheld class is not taught or scored, but caught', () => {
    const report = evaluate({ input, samples: blobs(400, 0.05) }, { methods: balanced, seeds: [0], withhold: ['c'] });
    expect(report).toMatchObject({ trainRows: 225, testRows: 75, classes: ['a', '__proto__', 'd'] });
    expect(report.results[0]).toMatchObject({ accuracy: 1, withheldUnknownRate: 1 });
    expect(report.results[0].unknownRate).toBeLessThan(0.2);
  });

  test('a class that only the test rows have counts as wrong, with a warning', () => {
    const samples = blobs(80, 0.05).filter(({ label }) => label !== 'a');
    const report = evaluate({ input, samples, test: blobs(40, 0.05, 2) }, { methods: balanced, seeds: [0] });
    expect(report.results.map(({ accuracy }) => accuracy)).toEqual([0.75, 0.75, 0.75]);
    expect(report.warnings).toEqual([expect.stringContaining('"a"')]);
  });

  test('a sweep chooses the same whatever the test rows are', () => {
    const methods = methodsFor({ rule: 'satsom', readout: 'vote', params: { gridShape: [6, 6], q: 0.5 } });
    const sweepWith = (held) =>
      evaluate({ input, samples: blobs(160, 0.3), test: held }, { methods, seeds: [0, 1], sweep: true });
    const report = sweepWith(blobs(40, 0.3, 2));
    const { trials, chosen, validationRows } = report.sweep;
    expect(validationRows).toBe(40);
    expect(new Set(trials.map(({ accuracy }) => accuracy)).size).toBeGreaterThan(1);
    expect(chosen.accuracy).toBeCloseTo(Math.max(...trials.map(({ accuracy }) => accuracy)), 9);
    expect(trials.some(({ params }) => 'q' in params)).toBe(false);
    expect(report.results[1].name).toBe('satsom+vote swept');
    expect(sweepWith(blobs(12, 9, 3)).sweep).toEqual(report.sweep);
  });

  const ids = blobs(8, 0.1).map((sample, i) => ({ ...sample, label: `id${i}` }));
  test.each([
    [{ samples: blobs(1, 0.1) }, {}, 'two classes or more'],
    [{ samples: ids }, {}, 'No class has a second row'],
    [{ test: ids }, {}, 'not the classes taught'],
    [{}, { classOrder: ['z'] }, 'no class "z"'],
    [{}, { order: 'file', phases: 101 }, 'the limit is 100'],
    [{}, { sweep: true }, 'nothing to sweep'],
    [{}, { methods: satsom, sweep: { sigma: [1] } }, 'no option "sigma"'],
    [{}, { methods: satsom, sweep: { q: Array(20).fill(0.1), p: Array(20).fill(1) } }, '400 trials'],
  ])('refuses what cannot be evaluated (%#)', (data, options, message) => {
    const dataset = { input, samples: blobs(40, 0.1), ...data };
    expect(() => evaluate(dataset, { methods: balanced, seeds: [0], ...options })).toThrow(message);
  });
});

test('a rule that lacks a given option is left out, with the reason', () => {
  const { methods, leftOut } = chooseMethods({ params: { maxMass: 9 } }, '--param maxMass=9');
  expect(methods.map(({ flags }) => flags)).toEqual(['--rule balanced --readout fitted --param maxMass=9']);
  expect(leftOut).toEqual(Array(3).fill(expect.stringContaining('maxMass')));
  expect(() => chooseMethods({ params: { mass: 9 } })).toThrow('no option "mass"');
});

test('opens a stored report, and refuses a later or a damaged one', () => {
  const stored = JSON.parse(readFileSync(new URL('../../test/fixtures/evaluation-v1.json', import.meta.url), 'utf8'));
  expect(readReport(stored).best.name).toBe('balanced+fitted');
  expect(() => readReport({ ...stored, version: 2 })).toThrow(expect.objectContaining({ code: 'unsupported_format' }));
  for (const damaged of [null, { ...stored, classes: ['0'] }, { ...stored, results: [] }]) {
    expect(() => readReport(damaged)).toThrow(expect.objectContaining({ code: 'corrupt_file' }));
  }
});

test('a growing map is held to the size of the others, unless the user chose', () => {
  const growing = (asked) => chooseMethods(asked).methods.find(({ name }) => name === 'growing+vote');
  expect(growing({})).toMatchObject({
    spec: { params: { maxNeurons: 2500 } },
    flags: expect.stringContaining('=2500'),
  });
  expect(growing({ rule: 'growing' }).spec.params).toEqual({});
});

test('of many wide test rows, the earlier phases ask a part, with every class in it', () => {
  const held = [...blobs(8000, 0), { input: [0, 0], label: 'rare' }];
  const monitoredAt = (size) => {
    const setup = new Setup({ input: { size, scaling: 'none' }, samples: blobs(8, 0), test: held }, {});
    return setup.fold(setup.split(0), 0).monitored;
  };
  expect(monitoredAt(2)).toHaveLength(8001);
  expect(new Set(monitoredAt(784)).size).toBe(2001);
  expect(monitoredAt(784)).toContain(8000);
});
