import { expect, test } from 'vitest';
import { cliOutput, runCli } from '../../../test/support/cli.ts';

test.concurrent.each([
  [['-2^2'], '-4'],
  [['-h*2', '--var', 'h=3'], '-6'],
  [['--var', 'a b=Dream', '--var', 'n="1"', '--', '[a b] + n'], 'Dream1'],
  [['x + 1', '--var', 'x='], 'missing'],
  [['(sin(x)+cos(x))/2', '--to', 'epl'], '[#var:0:0][sin:1][#var:0:0][cos:1][+:2][#const:0:2][/:2]'],
  [['[#var:0:0][#const:0:6][+:2]', '--var', 'x=2'], '8'],
  [['"\u001b[2J"'], '\\u001b[2J'],
])('satsom expr %j prints %s', async (args, wanted) => {
  expect(await cliOutput(['expr', ...args])).toBe(`${wanted}\n`);
});

test.concurrent('--json adds the type', async () => {
  const result = JSON.parse(await cliOutput(['expr', 'x > 1', '--var', 'x=2', '--json']));
  expect(result).toEqual({ value: true, type: 'boolean', variables: ['x'], size: 3 });
});

test.concurrent.each([
  [['2*(3+4'], '  2*(3+4\n        ^'],
  [['y'], 'no variable "y"'],
  [['x', '--vars', 'x=1'], 'unknown option "--vars"'],
  [['1', '+', '2'], 'in quotes'],
])('satsom expr %j is refused', async (args, message) => {
  expect(await runCli(['expr', ...args])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
