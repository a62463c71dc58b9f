// Predictions from workerd while a trainer learns and versions swap. `npm run bench -- load [SECONDS] [simd|onnx]`.
import { setTimeout as sleep } from 'node:timers/promises';
import { startCli } from '../test/support/cli.ts';
import { startWorkerEdge } from '../test/support/edge-worker.ts';
import { startRedis } from '../test/support/redis.ts';
import { loadDataset } from './support/datasets.ts';
import { quantile, timedPost } from './support/edge-requests.ts';
import { printTable } from './support/markdown.ts';

const CALLERS = 8;
const BATCH = 200;

export async function run([seconds = '60', engine = 'simd']: string[]): Promise<void> {
  if (!(Number(seconds) > 0) || !['simd', 'onnx'].includes(engine))
    throw new Error('Give the seconds, then simd or onnx.');
  const { input, samples } = await loadDataset('fashion');
  const bodies = samples
    .slice(-500)
    .map((sample) => JSON.stringify({ inputs: [Array.from(sample.input as Uint8Array)] }));
  await using stack = new AsyncDisposableStack();
  const redis = stack.adopt(await startRedis(), (started) => started.stop());
  const edge = stack.use(await startWorkerEdge({ redisUrl: redis.url, engine }));
  stack.adopt(startCli(['trainer'], { env: { ...edge.storeEnv, REDIS_URL: redis.url } }), async (started) => {
    await started.stop();
  });
  const { client } = edge;
  const served = (batches: string[]) => client.waitUntilServed('load', batches, { timeoutMs: 60_000 });
  await client.createModel('load', { input });
  await served((await client.send('load', samples.slice(0, BATCH))).batches);

  const end = Date.now() + 1000 * Number(seconds);
  const times: number[] = [];
  const failures: string[] = [];
  const versions = new Set<number>();
  const ask = async () => {
    for (let newest = 0; Date.now() < end; ) {
      const { ms, status, text } = await timedPost(
        `${edge.url}/v1/models/load/predict`,
        bodies[times.length % bodies.length],
      );
      times.push(ms);
      const { version = 0, predictions = [] } = status === 200 ? JSON.parse(text) : {};
      if (predictions.length !== 1 || version < newest) failures.push(`${status} ${text.slice(0, 200)}`);
      else versions.add(version);
      newest = Math.max(newest, version);
    }
  };
  let sent = BATCH;
  const teach = async () => {
    const batches = [];
    for (; Date.now() < end; sent += BATCH) {
      const start = sent % samples.length;
      batches.push(...(await client.send('load', samples.slice(start, start + BATCH))).batches);
      await sleep(700);
    }
    return batches;
  };
  const [batches] = await Promise.all([teach(), ...Array.from({ length: CALLERS }, ask)]);
  const learned = (await served(batches)).samples;
  printTable(
    `${seconds} s of predictions from ${CALLERS} callers during training (${engine}, 50×50×784)`,
    ['requests', 'failed', 'versions seen', 'samples sent', 'learned', 'p50, ms', 'p99, ms', 'slowest, ms'],
    [
      [
        times.length,
        failures.length,
        versions.size,
        sent,
        learned,
        ...[0.5, 0.99, 1].map((share) => quantile(times, share).toFixed(1)),
      ],
    ],
  );
  if (failures.length > 0) throw new Error(`${failures.length} requests failed, the first with: ${failures[0]}`);
  if (versions.size < 2 || learned !== sent)
    throw new Error('No version was swapped in, or a sample was not learned once.');
}
