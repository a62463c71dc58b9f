/** A user's whole path over Redis, the trainer, S3 and workerd, on each engine. */
import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { cliOutput, DIGITS, scratchFolder } from './support/cli.ts';
import { startDev } from './support/dev.ts';
import { hasRedisServer } from './support/redis.ts';

const folder = scratchFolder();
afterAll(folder.remove);
const satsom = (line) => cliOutput(line.split(' '), { cwd: folder.path });
const labelsOf = (csv) =>
  csv
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(',')[0]);

const [header, ...lines] = readFileSync(DIGITS, 'utf8').trim().split('\n');
const heldOut = lines.filter((_, row) => row % 4 === 0);
writeFileSync(folder.file('train.csv'), [header, ...lines.filter((_, row) => row % 4 !== 0)].join('\n'));
writeFileSync(folder.file('test.csv'), [header, ...heldOut].join('\n'));

test('digits sent class after class are served, also by the other engine after a restart', async () => {
  const options = { runtime: 'workerd', dir: folder.file('.satsom') };
  await using simd = await startDev(options);
  expect(simd.output.stdout).toContain(hasRedisServer ? 'append-only file' : 'embedded');
  expect(await satsom('send train.csv --label digit --model digits --order class --wait')).toContain(
    '1,347 samples, 10 classes',
  );
  const answers = await satsom('predict --model digits test.csv --label digit');
  const right = labelsOf(answers).filter((label, row) => label === heldOut[row].at(-1));
  expect(right.length / heldOut.length).toBeGreaterThan(0.75);

  await satsom('fit train.csv --label digit --order class --out local');
  expect(await satsom('predict local test.csv --label digit')).toBe(answers);
  expect(await satsom(`deploy --smoke ${simd.url}`)).toMatch(/ok +The edge answers with what was learned/);
  expect((await fetch(`${simd.url}/cdn-cgi/local/r2/s3/satsom?list-type=2`)).ok, 'local R2 needs its keys').toBe(false);
  expect(await simd.stop()).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/^(Warning|trainer|edge):/m) });

  await using onnx = await startDev({ ...options, args: ['--engine', 'onnx'] });
  expect(await onnx.client.health()).toMatchObject({ engine: 'onnx' });
  expect(labelsOf(await satsom('predict --model digits test.csv --label digit'))).toEqual(labelsOf(answers));
  expect(await satsom('send test.csv --label digit --model digits --wait')).toContain('1,797 samples, 10 classes');
}, 180_000);
