import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cliOutput, ROOT, runCli } from '../../../test/support/cli.ts';

const PENGUINS = join(ROOT, 'test/fixtures/penguins.csv');

it('reports layout, columns and the inferred input as JSON', async () => {
  const input = readFileSync(PENGUINS, 'utf8').replaceAll(',', ';').replaceAll('.', ',');
  const report = JSON.parse(await cliOutput(['inspect', '-', '--label', 'species', '--json'], { input }));
  expect(report).toMatchObject({
    rows: 344,
    encoding: 'utf-8',
    separator: ';',
    decimal: ',',
    header: true,
    features: 10,
  });
  expect(report.columns[0]).toMatchObject({ name: 'Species', type: 'category', role: 'label' });
  expect(report.columns[2]).toMatchObject({
    name: 'Beak Length (mm)',
    type: 'number',
    missing: 2,
    min: 32.1,
    max: 59.6,
  });
  expect(report.firstRows[0]).toEqual(['Adelie', 'Torgersen', 39.1, 18.7, 181, 3750, 'MALE']);
});

it('shows a table that has a problem, and lets no escape code through', async () => {
  const { code, stdout, stderr } = await runCli(['inspect', '-'], { input: 'a,b\n1,\x1b[31mx\n2,y\noops,y\n' });
  expect(code).toBe(0);
  expect(stdout).toMatch(/^3 rows, 2 columns: csv.*\n\n.*\na +number +input +0 +1 to 2\n/);
  expect(stderr).toMatch(/Row 4, column "a": "oops" is not a number/);
  expect(stdout + stderr).not.toContain('\x1b');
});
