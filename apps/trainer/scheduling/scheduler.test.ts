import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { until } from '../../../test/support/until.ts';
import { settingsSchema } from '../support/settings.ts';
import { Scheduler } from './scheduler.ts';

test('a lease that comes while the trainer stops is given back, and its model is not loaded', async () => {
  const granted = Promise.withResolvers();
  const leases = {
    heartbeatMs: 60_000,
    heartbeat: async () => true,
    survey: async () => ({ available: ['m.1'], taken: [], loads: [0], changesInMs: 60_000, isRegistryComplete: true }),
    acquire: vi.fn(() => granted.promise),
    deregister: async () => {},
  };
  const [release, get] = [vi.fn(async () => {}), vi.fn(async () => null)];
  const services = {
    settings: settingsSchema.parse({}),
    log: pino({ enabled: false }),
    store: { get },
    consumer: { watcher: { poll: async () => ({ queues: [] }) }, open: () => ({ release }) },
    metrics: { failed() {} },
    janitor: { plan() {} },
  };
  const scheduler = new Scheduler(services, leases, {});
  await until(() => leases.acquire.mock.calls.length > 0);
  const stopped = scheduler.stop(1_000);
  granted.resolve({ model: { name: 'm', id: '1' } });
  await stopped;
  expect([release.mock.calls, get.mock.calls]).toEqual([[[]], []]);
});
