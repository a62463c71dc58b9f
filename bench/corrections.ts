/** What a history costs while 60,000 images are taught, and how long their last and their first batch take to undo. */
import { readdirSync, readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import type { SatsomClient } from '../packages/satsom/client.ts';
import type { Sample, SpecInit } from '../packages/satsom/index.ts';
import { startDev } from '../test/support/dev.ts';
import { loadDataset } from './support/datasets.ts';
import { printTable } from './support/markdown.ts';

const SPEC: SpecInit = { input: { size: 784, range: [0, 255] } };
const wait = { wait: true };

interface Time {
  wall: number;
  cpu: number;
}

/** The processor seconds of a process and all below it. NaN where there is no /proc. */
function cpuSeconds(pid: number | string): number {
  try {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
    const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
      readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
    );
    return children.reduce((sum, child) => sum + cpuSeconds(child), (Number(user) + Number(system)) / 100);
  } catch {
    return Number.NaN;
  }
}

/** The processor time, which is that of the sender and the whole service, also holds on a busy machine. */
async function seconds(action: () => Promise<unknown>): Promise<Time> {
  const [start, cpu] = [performance.now(), cpuSeconds(process.pid)];
  await action();
  return { wall: (performance.now() - start) / 1000, cpu: cpuSeconds(process.pid) - cpu };
}

/** Each time runs from the first request until the edge serves the result. */
async function round(client: SatsomClient, samples: Sample[], isHistoryFirst: boolean) {
  const times: Record<string, Time> = {};
  let batches: string[] = [];
  for (const name of isHistoryFirst ? (['on', 'off'] as const) : (['off', 'on'] as const)) {
    // As `satsom send` makes it, so each undo also fits the range again.
    await client.createModel(name, SPEC, { inferred: 'shared' });
    await client.retain(name, { maxMiB: name === 'on' ? 256 : 0 }, wait);
    times[name] = await seconds(async () => {
      const sent = await client.send(name, samples, wait);
      if (name === 'on') ({ batches } = sent);
    });
  }
  times.last = await seconds(() => client.undo('on', { batch: batches[batches.length - 1] }, wait));
  times.first = await seconds(() => client.undo('on', { batch: batches[0] }, wait));
  const left = (await client.getModel('on')).samples;
  if (left !== samples.length - 2_000) throw new Error(`${left} samples are left after two batches were undone.`);
  for (const name of ['on', 'off']) await client.deleteModel(name);
  return times;
}

/** `[--rounds 3] [--runtime node]` */
export async function run(args: string[]): Promise<void> {
  const options = {
    runtime: { type: 'string', default: 'workerd' },
    rounds: { type: 'string', default: '3' },
  } as const;
  const { values } = parseArgs({ args, options });
  const { samples: train } = await loadDataset('fashion');
  await using dev = await startDev({ runtime: values.runtime });
  const rows: string[][] = [];
  for (let i = 0; i < Number(values.rounds); i++) {
    const times = await round(dev.client, train, i % 2 === 1);
    const [text, ratio] = [
      (time: number) => `${time.toFixed(1)} s`,
      (a: number, b: number) => `${(a / b).toFixed(2)}×`,
    ];
    for (const clock of ['wall', 'cpu'] as const) {
      const [off, on, last, first] = ['off', 'on', 'last', 'first'].map((name) => times[name][clock]);
      rows.push([clock, text(off), text(on), ratio(on, off), text(last), text(first), ratio(first, on)]);
    }
  }
  printTable(
    `${train.length.toLocaleString('en-US')} Fashion-MNIST images, until ${values.runtime} serves the result`,
    [
      'Time',
      'Taught without a history',
      'With one',
      'Ratio',
      'Last batch undone',
      'First batch undone',
      'Ratio to teaching',
    ],
    rows,
  );
}

if (import.meta.main) await run(process.argv.slice(2));
