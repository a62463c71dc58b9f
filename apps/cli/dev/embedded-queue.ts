/** The embedded queue lives in memory, so a clean stop cuts off the senders and lets the trainer empty it. */

import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../../../packages/base/index.ts';
import { isIdle } from '../../../packages/protocol/index.ts';
import { INTAKE_QUEUE, intakeStatus, Producer } from '../../../packages/queue/index.ts';
import type { Store } from '../../../packages/storage/index.ts';
import { listModels } from '../../../packages/storage/index.ts';
import { say, warn } from '../support/terminal.ts';

/**
 * A TCP proxy for Redis, which can be closed while Redis runs on. The edge cannot simply be stopped first:
 * on workerd it is also the store.
 */
export async function openProxy(redisUrl: string, port = 0): Promise<{ url: string; close(): void }> {
  const url = new URL(redisUrl);
  const redis = { host: url.hostname, port: Number(url.port), noDelay: true };
  const callers = new Set<Socket>();
  const server = createServer({ noDelay: true }, (caller) => {
    callers.add(caller.on('close', () => callers.delete(caller)));
    pipeline(caller, connect(redis), caller, () => {});
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  url.port = String((server.address() as AddressInfo).port);
  return {
    url: url.href,
    close() {
      server.close();
      for (const caller of callers) caller.destroy();
    },
  };
}

/** Returns once every queued job is in a stored checkpoint, or cannot get there. */
export async function drain(redisUrl: string, store: Store): Promise<void> {
  const producer = new Producer({ redisUrl });
  try {
    let intake = await intakeStatus(redisUrl);
    for (; intake.isBusy; intake = await intakeStatus(redisUrl)) await sleep(50);
    const lost = intake.delayed + intake.failed;
    if (lost > 0) warn([`${INTAKE_QUEUE} loses ${counted(lost, 'delayed or failed job')}.`]);
    for (const { record } of await listModels(store)) {
      let status = await producer.status(record);
      if (status.backlog > 0) {
        say(`${record.name}: learning ${counted(status.backlog, 'queued sample')} first. Ctrl-C again drops them.`);
      }
      while (!isIdle(status) && status.problem === null) {
        await sleep(50);
        status = await producer.status(record);
      }
      if (status.jobs > 0)
        warn([`${record.name} loses ${counted(status.backlog, 'queued sample')}: ${status.problem}`]);
      if (status.setAsideCount > 0) warn([`${record.name} loses ${counted(status.setAsideCount, 'failed batch')}.`]);
    }
  } finally {
    await producer.close();
  }
}
