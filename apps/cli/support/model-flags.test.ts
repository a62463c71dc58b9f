import { writeFileSync } from 'node:fs';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { addModelFlags, checkFlagsAgree, specFromFlags } from './model-flags.ts';

const flags = (...args) => addModelFlags(new Command().exitOverride()).parse(args, { from: 'user' }).opts();
const input = { size: 4 };

test('flags override the spec file, which overrides the input found in the data', () => {
  using folder = scratchFolder();
  writeFileSync(folder.file('spec.json'), JSON.stringify({ input: { size: 9 }, seed: 1, params: { q: 0.5, p: 3 } }));
  const given = flags(
    '--spec',
    folder.file('spec.json'),
    '--seed',
    '2',
    '--param',
    'q=.25',
    '--grid',
    '4x5',
    '--public',
  );
  expect(specFromFlags(given, input)).toMatchObject({
    input: { size: 9 },
    seed: 2,
    public: true,
    params: { q: 0.25, p: 3, gridShape: [4, 5] },
  });
});

test.each([
  ['q', 'name=value'],
  ['__proto__=1', 'name=value'],
  ['rate=1', 'no option "rate"'],
  ['q=many', 'spec.params.q'],
])('--param %s is refused', (param, message) => {
  expect(() => specFromFlags(flags('--param', param), input)).toThrow(message);
});

test.each(['{', '[]', '{"params": 3}'])('the spec file %s is refused by name', (text) => {
  using folder = scratchFolder();
  writeFileSync(folder.file('spec.json'), text);
  expect(() => specFromFlags(flags('--spec', folder.file('spec.json')), input)).toThrow('spec.json');
});

test('only the flags that were given are held against an existing model', () => {
  const existing = specFromFlags(flags('--rule', 'balanced', '--grid', '8x8', '--seed', '3'), input);
  const check =
    (...args) =>
    () =>
      checkFlagsAgree(flags(...args), existing, 'm', 'drop them');
  expect(check()).not.toThrow();
  expect(check('--grid', '8x8', '--readout', 'fitted')).not.toThrow();
  expect(check('--rule', 'satsom')).toThrow('m has rule "balanced", not "satsom"');
  expect(check('--grid', '9x9', '--public')).toThrow('public false, not true; gridShape [8,8], not [9,9]');
});
