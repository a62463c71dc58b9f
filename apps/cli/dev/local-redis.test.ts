import { readFileSync } from 'node:fs';
import { Redis } from 'ioredis';
import { expect, test } from 'vitest';
import { scratchFolder, startNode } from '../../../test/support/cli.ts';
import { hasRedisServer } from '../../../test/support/redis.ts';
import { until } from '../../../test/support/until.ts';
import { startLocalRedis } from './local-redis.ts';

const START = `
  import { startLocalRedis } from ${JSON.stringify(import.meta.resolve('./local-redis.ts'))};
  const { kind, url } = await startLocalRedis({ dir: process.argv[1] });
  console.log(kind, url);`;

async function call(url, ...command) {
  const redis = new Redis(url, { retryStrategy: () => null }).on('error', () => {});
  return redis.call(...command).finally(() => redis.disconnect());
}

test.runIf(hasRedisServer)('redis-server ends with a process that is killed, and keeps its data', async () => {
  using folder = scratchFolder();
  const owner = startNode(['--input-type=module', '-e', START, folder.path]);
  const [, url] = await owner.waitFor(/redis-server (\S+)\n/);
  await call(url, 'SET', 'k', 'kept');
  await owner.stop('SIGKILL');
  await until(() => call(url, 'PING').then(() => false, Boolean));
  const again = await startLocalRedis({ dir: folder.path });
  expect(await call(again.url, 'GET', 'k').finally(again.stop)).toBe('kept');
});

test('without a redis-server on PATH the embedded one starts, on loopback alone', async () => {
  using folder = scratchFolder();
  const owner = startNode(['--input-type=module', '-e', START, folder.path], { env: { PATH: folder.path } });
  try {
    const [, url] = await owner.waitFor(/embedded (\S+)\n/);
    expect(await call(url, 'PING')).toBe('PONG');
    const port = Number(new URL(url).port).toString(16).toUpperCase().padStart(4, '0');
    // Linux lists a listening socket by its address and port in hexadecimal.
    if (process.platform === 'linux')
      expect(readFileSync('/proc/net/tcp', 'utf8')).toContain(`0100007F:${port} 00000000:0000 0A`);
  } finally {
    await owner.stop();
  }
});
