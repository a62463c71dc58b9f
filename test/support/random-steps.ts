/** Random sends and corrections for property tests, and what each does to a `Taught`. */
import * as fc from 'fast-check';
import { Random } from '../../packages/base/index.ts';
import { SMALL_SPEC, someSamples } from './trainer-kit.ts';

const LABELS = ['a', 'b', 'c', 'd'];
const IDS = 8;
const COLUMNS = {
  columns: [
    { name: 'size', type: 'number' },
    { name: 'colour', type: 'category' },
  ],
};

export const SPECS = {
  satsom: SMALL_SPEC,
  balanced: { ...SMALL_SPEC, rule: 'balanced', input: { size: 6 } },
  growing: { ...SMALL_SPEC, rule: 'growing', params: { gridShape: [3, 3], maxNeurons: 64 } },
  'categories and learned ranges': { ...SMALL_SPEC, input: COLUMNS },
};

const step = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields }, { noNullPrototype: true });
const label = fc.constantFrom(...LABELS);

const STEPS = {
  // A small batch is often nothing but replacements.
  send: step('send', { seed: fc.nat(30), count: fc.constantFrom(1, 1, 2, 5, 9), ids: fc.boolean() }),
  undo: step('undo', { back: fc.nat(5) }),
  remove: step('remove', { id: fc.nat(IDS - 1).map(String), erase: fc.boolean() }),
  forget: step('forget', { label, erase: fc.boolean() }),
  rename: step('rename', { from: label, to: fc.constantFrom(...LABELS, 'e') }),
  publish: step('publish'),
  restart: step('restart'),
};

/** Sequences that start with a send, and then have each kind of step as often as its weight says. */
export function stepsOf(weights) {
  const kinds = Object.entries(weights).map(([kind, weight]) => ({ arbitrary: STEPS[kind], weight }));
  return fc
    .array(fc.oneof(...kinds), { minLength: 8, maxLength: 30 })
    .map((steps) => [{ kind: 'send', seed: 0, count: 5, ids: true }, ...steps]);
}

function inputOf({ input: { columns, kind } }, values, word, scale) {
  if (columns) return { size: values[0] * scale, colour: word };
  return kind === 'text' ? `${word} ${values.join(' ')}` : [...values];
}

/** There are few seeds and ids, so that samples often replace others, or come again as they were. */
export function samplesOf(spec, { seed, count, ids }, idOf = (random) => String(random.below(IDS))) {
  const random = new Random(seed);
  return someSamples(seed, count, LABELS).map(({ input, label }) => ({
    input: inputOf(spec, input, `${label}${input[1] % 3}`, 1 + (seed % 3)),
    label,
    ...(ids && random.below(4) > 0 && { id: idOf(random) }),
    ...(random.below(5) === 0 && { weight: 2 }),
  }));
}

/** A correction's job, given the batches `sent` so far, and `apply(taught)`, which tells whether it found anything. */
export function correctionOf(step, sent) {
  const batch = sent.at(-1 - step.back) ?? sent[0];
  const apply = {
    undo: (taught) => taught.undo(batch),
    remove: (taught) => taught.remove(step.id),
    forget: (taught) => taught.forget(step.label),
    rename: (taught) => taught.rename(step.from, step.to),
  }[step.kind];
  return { job: step.kind === 'undo' ? { kind: 'undo', target: { batch } } : step, apply };
}

/** `SEED` and `RUNS` in the environment make another run, or a longer one. */
export function runsOf(runs) {
  return { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? runs) };
}
