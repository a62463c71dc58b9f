import { expect, test } from 'vitest';
import { ONNX_LIMIT_BYTES } from '../../apps/edge/engines/onnx-engine.ts';
import { LIMITS } from '../../packages/base/index.ts';
import { fillCache, largestRequest } from '../support/edge-memory.ts';
import { swapLargest } from '../support/edge-swaps.ts';
import { startWorkerEdge } from '../support/edge-worker.ts';
import { startRedis } from '../support/redis.ts';

// Local workerd does not enforce the limit. `npm run bench -- edge` makes 50 swaps.
test.each([
  ['simd', LIMITS.frozenBytes],
  ['onnx', ONNX_LIMIT_BYTES],
])(
  'a %s Worker stays under 128 MiB across 12 swaps of its largest model',
  { timeout: 400_000 },
  async (engine, limitBytes) => {
    await using edge = await startWorkerEdge({ redisUrl: '', engine, probe: true });
    const { total, wasm, fileBytes, loads } = await swapLargest(edge, { limitBytes, explain: true, swaps: 12 });
    expect(fileBytes).toBeGreaterThan(0.98 * limitBytes);
    expect(loads).toBeGreaterThan(12);
    expect(wasm).toBeGreaterThan(fileBytes);
    expect(total).toBeLessThan(128 * 2 ** 20);
  },
);

test('a full cache leaves room for BullMQ and the largest batch of samples', { timeout: 400_000 }, async () => {
  const redis = await startRedis();
  try {
    await using edge = await startWorkerEdge({ redisUrl: redis.url, probe: true });
    await fillCache(edge);
    const { memoryBytes, budgetBytes } = await edge.client.cache();
    const { total, bodyBytes } = await largestRequest(edge, 'samples, packed');
    expect([memoryBytes > 0.9 * budgetBytes, bodyBytes > 0.95 * LIMITS.requestBytes]).toEqual([true, true]);
    expect(total).toBeLessThan(128 * 2 ** 20);
  } finally {
    await redis.stop();
  }
});
