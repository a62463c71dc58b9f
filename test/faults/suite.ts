import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../packages/base/index.ts';
import { SMALL_SPEC } from '../support/trainer-kit.ts';
import { Cluster } from './cluster.ts';
import { FAULTS, measureTakeover } from './faults.ts';
import { PlainSenders } from './plain-senders.ts';
import { Workload } from './workload.ts';

const SPECS = {
  satsom: SMALL_SPEC,
  // The calm copy would tune itself after each correction, in the process that also serves the store.
  balanced: { ...SMALL_SPEC, rule: 'balanced', input: { size: 6 }, params: { gridShape: [6, 6], tune: false } },
  growing: { ...SMALL_SPEC, rule: 'growing', params: { gridShape: [4, 4], maxNeurons: 144 }, inferred: 'each' },
  trimmed: { ...SMALL_SPEC, maxMiB: 0.05 },
};

/**
 * Inflicts the named faults one after another on a cluster under load, and throws at the first broken promise.
 * The seed fixes the samples and each fault's model and delays; how the processes interleave is left to chance.
 */
export async function runFaults({ kinds, seed, takeover = false, onFault = () => {} }) {
  const random = new Random(seed);
  const cluster = new Cluster();
  const models = Object.entries(SPECS).map(([name, spec], i) => new Workload(cluster, name, spec, seed * 10 + i));
  const plain = new PlainSenders(cluster, seed);
  /** By kind: the seconds from the end of each fault until every model had published all that was sent by then. */
  const recoveries = new Map();
  const checkViolations = () => {
    assert.deepEqual(
      models.flatMap((model) => model.violations),
      [],
    );
    assert.deepEqual(
      cluster.logs().filter((entry) => entry.code === 'internal' || entry.lost > 0),
      [],
    );
  };
  let doing = 'the start';
  try {
    await cluster.start();
    await Promise.all(models.map((model) => model.create()));
    await plain.start();
    for (const [index, kind] of kinds.entries()) {
      doing = `fault ${index + 1}, "${kind}"`;
      const times = recoveries.get(kind) ?? [];
      const model = models[random.below(models.length)];
      await FAULTS[kind]({ cluster, model, models, plain, random, round: times.length + seed });
      const start = performance.now();
      await Promise.all(models.map((each) => each.checkProgress()));
      recoveries.set(kind, [...times, (performance.now() - start) / 1000]);
      checkViolations();
      onFault(index, kind);
    }
    doing = 'the end';
    await plain.check();
    const takeoverSeconds = takeover ? await measureTakeover(cluster, models) : undefined;
    await Promise.all(models.map((model) => model.pause().then(() => model.untilServed())));
    for (const { record } of models) assert.equal((await cluster.producer.status(record)).setAsideCount, 0);
    checkViolations();
    const sum = (name) => [name, models.reduce((total, model) => total + model.totals[name], 0)];
    return { recoveries, takeoverSeconds, totals: Object.fromEntries(Object.keys(models[0].totals).map(sum)) };
  } catch (cause) {
    const complaints = cluster.logs().filter((entry) => entry.level !== 'info');
    complaints.sort((a, b) => String(a.time).localeCompare(b.time));
    // Redis or the store may be down.
    const report = (model) => Promise.race([model.report(), sleep(5_000, '', { ref: false })]).catch(String);
    const lines = [
      ...models.flatMap((model) => model.violations),
      ...(await Promise.all(models.map(report))),
      ...complaints.slice(-20).map((entry) => JSON.stringify(entry)),
    ];
    throw new Error(`Seed ${seed} failed at ${doing}: ${cause.message}\n${lines.join('\n')}`, { cause });
  } finally {
    cluster.intercept = null;
    await Promise.all(models.map((model) => model.stop()));
    await plain.stop();
    await cluster.stop();
  }
}
