import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startLocalRedis } from '../../apps/cli/dev/local-redis.ts';
import { needs, runs } from './needs.ts';

export const hasRedisServer = needs('redis-server', runs('redis-server', '--version'));

/** A fresh Redis on loopback: `redis-server` where there is one, else the embedded server. */
export async function startRedis({ embedded = false, port = undefined } = {}) {
  const dir = await mkdtemp(join(tmpdir(), 'satsom-redis-'));
  const redis = await startLocalRedis({ dir, embedded, port });
  const stop = async () => {
    await redis.stop();
    await rm(dir, { recursive: true, force: true });
  };
  return { ...redis, stop };
}
