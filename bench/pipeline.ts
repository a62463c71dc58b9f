/** The whole path, as a user runs it from dist/: `satsom send`, HTTP, the queue, the trainer, the store and the edge. */

import { createWriteStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { mean } from '../packages/evaluation/index.ts';
import { SatsomClient } from '../packages/satsom/client.ts';
import { ROOT, scratchFolder, startNode } from '../test/support/cli.ts';
import { startDev } from '../test/support/dev.ts';
import { startRedis } from '../test/support/redis.ts';
import { fashionFile, loadDataset } from './support/datasets.ts';
import { printTable } from './support/markdown.ts';
import { torchStepsPerSecond } from './support/torch.ts';

const IMAGES = 60_000;
const TELL_PEAK = `data:text/javascript,import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.log('peak', process.resourceUsage().maxRSS));`;

const satsom = (args: string[], env: object) =>
  startNode(['--import', TELL_PEAK, join(ROOT, 'dist/apps/cli/main.js'), ...args], { env });

/** The peak memory, in MiB, of a command that succeeded. */
function peakOf({ code, stdout, stderr }: { code: number; stdout: string; stderr: string }): number {
  if (code !== 0) throw new Error(stderr);
  return Math.round(Number(/^peak (\d+)/m.exec(stdout)?.[1]) / 1024);
}

function peakSoFar(pid: number | undefined): number {
  return Math.round(Number(/^VmHWM:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024);
}

async function send(file: string, env: object, flags: string[] = []) {
  const started = performance.now();
  const peak = peakOf(
    await satsom(['send', file, '--model', 'fashion', '--order', 'class', '--wait', ...flags], env).done,
  );
  return { seconds: (performance.now() - started) / 1000, peak };
}

type Dev = Awaited<ReturnType<typeof startDev>>;

/** Seconds from a sample's 202 until a plain prediction knows its label. Nothing hurries the trainer. */
async function freshness({ client }: Dev, input: ArrayLike<number>, label: string): Promise<number> {
  await sleep(1500);
  await client.send('fashion', [{ input, label }]);
  const accepted = performance.now();
  while (!Object.hasOwn((await client.predict('fashion', [input])).predictions[0].scores, label)) await sleep(20);
  return (performance.now() - accepted) / 1000;
}

async function speed(runtime: string, rule: string): Promise<void> {
  const dataset = await loadDataset('fashion');
  const test = dataset.test ?? [];
  // PyTorch's loop is SatSOM's, so it is no baseline for another rule.
  const baseline = rule === 'satsom' ? IMAGES / torchStepsPerSecond(50) : undefined;
  await using dev = await startDev({ runtime });
  const { seconds } = await send(fashionFile('train'), dev.env, ['--rule', rule]);
  const { predictions } = await dev.client.predict(
    'fashion',
    test.map(({ input }) => input),
  );
  const accuracy = (100 * predictions.filter(({ label }, row) => label === test[row].label).length) / test.length;
  printTable(
    `60,000 Fashion-MNIST images, class after class, until ${runtime} serves them`,
    ['`satsom send --wait`', "PyTorch's bare loop", 'Ratio', "The edge's accuracy on 10,000 test images"],
    [
      [
        `${seconds.toFixed(1)} s`,
        ...(baseline ? [`${baseline.toFixed(0)} s`, `${(baseline / seconds).toFixed(1)}×`] : ['', '']),
        `${accuracy.toFixed(1)}%`,
      ],
    ],
  );

  const waits: number[] = [];
  for (let round = 0; round < 5; round++) waits.push(await freshness(dev, test[round].input, `new ${round}`));
  const [least, , median, , most] = waits.sort((a, b) => a - b).map((wait) => `${wait.toFixed(2)} s`);
  printTable(
    "From a sample's 202 until the edge answers with it, 5 times",
    ['Least', 'Median', 'Most'],
    [[least, median, most]],
  );
}

/** The same send to models with and without a history, in turns. The first send warms up, and gives the spec. */
async function historyCost(runtime: string, rule: string, rounds: number): Promise<void> {
  await using dev = await startDev({ runtime });
  const { client } = dev;
  await send(fashionFile('train'), dev.env, ['--rule', rule]);
  const { spec } = await client.getModel('fashion');
  const [without, kept]: number[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    for (const times of round % 2 === 0 ? [without, kept] : [kept, without]) {
      await client.deleteModel('fashion');
      await client.createModel('fashion', spec, { inferred: 'shared' });
      await client.retain('fashion', { maxMiB: times === kept ? 256 : 0 }, { wait: true });
      times.push((await send(fashionFile('train'), dev.env)).seconds);
    }
  }
  const [off, on] = [without, kept].map((times) => mean(times) ?? Number.NaN);
  const ratios = kept.map((time, round) => time / without[round]);
  printTable(
    `What a history costs until ${runtime} serves the images, in ${rounds} rounds`,
    ['Without', 'With', 'Ratio', 'In the best round', 'In the worst'],
    [
      [
        ...[off, on].map((time) => `${time.toFixed(1)} s`),
        ...[on / off, Math.min(...ratios), Math.max(...ratios)].map((each) => `${each.toFixed(2)}×`),
      ],
    ],
  );
}

/** Writes an IDX file that holds the rows of a gzipped one several times over. */
async function repeatIdx(source: string, target: string, times: number): Promise<void> {
  const bytes = gunzipSync(readFileSync(source));
  const rowsAt = 4 + 4 * bytes[3];
  bytes.writeUInt32BE(bytes.readUInt32BE(4) * times, 4);
  await pipeline([bytes.subarray(0, rowsAt), ...Array(times).fill(bytes.subarray(rowsAt))], createWriteStream(target));
}

/** With the trainer and the edge as processes of their own, so that each has its own peak. */
async function peaks(times: number): Promise<(string | number)[]> {
  using folder = scratchFolder();
  await repeatIdx(fashionFile('train'), folder.file('images'), times);
  await repeatIdx(fashionFile('train').replace('images-idx3', 'labels-idx1'), folder.file('labels'), times);
  const redis = await startRedis();
  const env = { REDIS_URL: redis.url, SATSOM_STORE: folder.file('store'), SATSOM_TOKEN: crypto.randomUUID() };
  const [trainer, edge] = [satsom(['trainer'], env), satsom(['serve', '--port', '0'], env)];
  try {
    const [url] = await edge.waitFor(/http:\/\/[\d.:]+/);
    const { seconds, peak } = await send(folder.file('images'), env, ['--url', url, '--labels', folder.file('labels')]);
    const [trainerPeak, edgePeak] = [trainer, edge].map(({ child }) => peakSoFar(child.pid));
    const client = new SatsomClient({ url, token: env.SATSOM_TOKEN });
    const oldest = (await client.batches('fashion', { limit: 1_000 })).batches.at(-1)?.batch ?? '';
    await client.undo('fashion', { batch: oldest }, { wait: true });
    const taught = [(IMAGES * times).toLocaleString('en-US'), `${seconds.toFixed(1)} s`];
    return [...taught, peak, trainerPeak, edgePeak, peakSoFar(trainer.child.pid)];
  } finally {
    await Promise.all([trainer.stop(), edge.stop()]);
    await redis.stop();
  }
}

/** `[speed] [history] [memory] [--runtime node] [--rule balanced] [--rounds 8]` */
export async function run(args: string[]): Promise<void> {
  const options = {
    runtime: { type: 'string', default: 'workerd' },
    rule: { type: 'string', default: 'satsom' },
    rounds: { type: 'string', default: '8' },
  } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const parts = positionals.length > 0 ? positionals : ['speed', 'history', 'memory'];
  if (parts.includes('speed')) await speed(values.runtime, values.rule);
  if (parts.includes('history')) await historyCost(values.runtime, values.rule, Number(values.rounds));
  if (parts.includes('memory')) {
    const header = [
      'Samples',
      'Until served',
      '`satsom send`',
      'Trainer',
      'Edge on Node',
      'Trainer, after a whole replay',
    ];
    printTable('Peak memory in MiB', header, [await peaks(1), await peaks(10)]);
  }
}

if (import.meta.main) await run(process.argv.slice(2));
