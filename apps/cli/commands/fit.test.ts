import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { cliOutput, DIGITS, runCli, scratchFolder } from '../../../test/support/cli.ts';

const folder = scratchFolder();
afterAll(folder.remove);
const at = { cwd: folder.path };
const run = (line, input) => runCli(line.split(' '), { ...at, input });
const output = (line) => cliOutput(line.split(' '), at);
const bytes = (name) => readFileSync(folder.file(name));

const [header, ...lines] = readFileSync(DIGITS, 'utf8').trim().split('\n');
const table = (rows) => `${[header, ...rows].join('\n')}\n`;
const heldOut = lines.slice(1400);

beforeAll(async () => {
  const files = {
    'train.csv.gz': gzipSync(table(lines.slice(0, 1400))),
    'first.csv': table(lines.slice(0, 700)),
    'second.csv': table(lines.slice(700, 1400)),
    'test.csv': table(heldOut),
    'short.csv': 'p0,p1\n1,2\n',
    'broken.csv': table([...lines.slice(0, 700), lines[700].replace(/^0/, '1e99')]),
    'spec.json': JSON.stringify({ input: { size: 64, range: [0, 16] }, params: { gridShape: [10, 10] } }),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(folder.file(name), content);
  const report = await output(
    'fit train.csv.gz --label digit --rule balanced --grid 20x20 --order class --out model --json',
  );
  expect(JSON.parse(report)).toMatchObject({
    learned: 1400,
    samples: 1400,
    neurons: 400,
    bytes: bytes('model').length,
  });
  await output('export model --frozen frozen');
  writeFileSync(folder.file('cut'), bytes('model').subarray(0, -100));
});

test('a checkpoint and its frozen model give the same, mostly right, answers', async () => {
  const { stdout, stderr } = await run('predict model test.csv --label digit');
  const [first, ...rows] = stdout.trim().split('\n');
  expect(first).toBe('label,confidence');
  expect(rows).toHaveLength(heldOut.length);
  const accuracy = rows.filter((row, index) => row[0] === heldOut[index].at(-1)).length / rows.length;
  expect(accuracy).toBeGreaterThan(0.93);
  expect(stderr).toContain(`Accuracy: ${(100 * accuracy).toFixed(1)}%`);
  expect((await run('predict frozen - --label digit', table(heldOut))).stdout).toBe(stdout);
});

test('resuming in place gives the same bytes as never stopping', async () => {
  await output('fit train.csv.gz --label digit --spec spec.json --out whole');
  await output('fit first.csv --label digit --spec spec.json --out parts');
  await output('fit second.csv --label digit --resume parts --out parts');
  expect(bytes('parts').equals(bytes('whole'))).toBe(true);
});

test('labels stay text in CSV and in JSON', async () => {
  const labels = ['=cmd()', '__proto__', 'a,\x1b[2J'];
  writeFileSync(folder.file('odd.jsonl'), labels.map((kind, x) => JSON.stringify({ x, kind })).join('\n'));
  await output('fit odd.jsonl --label kind --rule balanced --grid 3x3 --out odd');
  const csv = await output('predict odd odd.jsonl --unknown --scores --keep x');
  expect(csv).toMatch(/^label,confidence,unknown,score:.*,x\n'=cmd\(\),.*,0\n__proto__,.*,1\n"a,\\x1b\[2J",.*,2\n$/i);
  const json = JSON.parse(await output('predict odd odd.jsonl --json --explain 1'));
  expect(json.map(({ label, explanation }) => [label, explanation[0].label])).toEqual(
    labels.map((label) => [label, label]),
  );
});

describe.concurrent('bad input names its cause and changes nothing', () => {
  test.for([
    ['fit missing.csv --label digit --out new', 'missing.csv does not exist'],
    ['fit first.csv --label digt --out new', 'digt'],
    ['fit first.csv --label digit --out first.csv', 'also an input'],
    ['fit first.csv --label digit --grid 900x900 --out new', 'MiB'],
    ['fit broken.csv --label digit --resume model --out model', '702'],
    ['fit first.csv --label digit --resume model --rule satsom --out model', 'rule "balanced", not "satsom"'],
    ['fit first.csv --label digit --resume frozen --out new', 'is a frozen model'],
    ['predict cut test.csv', 'cut: '],
    ['predict model short.csv', 'short.csv'],
    ['predict model', 'satsom predict MODEL FILE'],
    ['export test.csv --onnx new', 'test.csv: '],
    ['export model', '--onnx FILE'],
  ])('%s', async ([line, cause], { expect }) => {
    const before = bytes('model');
    const { code, stdout, stderr } = await run(line);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toContain(cause);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(bytes('model').equals(before) && !existsSync(folder.file('new'))).toBe(true);
  });
});
