/** The long run of the fault suite: `node test/faults/run.ts [--faults 1000] [--seed N] [--only TEXT]`. */
import { parseArgs } from 'node:util';
import { Random } from '../../packages/base/index.ts';
import { FAULTS } from './faults.ts';
import { runFaults } from './suite.ts';

const text = (value) => ({ type: 'string', default: value });
const { values } = parseArgs({ options: { faults: text('1000'), seed: text('1'), only: text('') } });
const [faults, seed] = [Number(values.faults), Number(values.seed)];
const names = Object.keys(FAULTS).filter((name) => name.includes(values.only));
if (!Number.isInteger(faults) || !Number.isInteger(seed) || faults < 1 || seed < 0 || names.length === 0) {
  throw new Error(
    `Give whole numbers for --faults and --seed, and for --only a part of: ${Object.keys(FAULTS).join('; ')}.`,
  );
}

const kinds = new Random(seed).shuffle(Array.from({ length: faults }, (_, i) => names[i % names.length]));
const onFault = (index, kind) => console.error(`${Math.round(process.uptime())} s: ${index + 1}/${faults} ${kind}`);
const { recoveries, takeoverSeconds, totals } = await runFaults({ kinds, seed, takeover: true, onFault });

console.log('| Fault | Times | Slowest catch-up |\n|---|---|---|');
for (const name of names.filter((each) => recoveries.has(each))) {
  console.log(`| ${name} | ${recoveries.get(name).length} | ${Math.max(...recoveries.get(name)).toFixed(1)} s |`);
}
console.log(`
Seed ${seed}: ${totals.samples} samples in ${totals.jobs} jobs, ${totals.corrections} of them corrections, with ${totals.resends} requests sent again after a 503.
All ${totals.comparisons} versions that were compared matched the calm model bit for bit.
None of ${totals.predictions} predictions failed or was wrong.
With the default lease, a killed trainer's models were published again after ${takeoverSeconds.toFixed(1)} s.`);
