/** Imports `satsom` by name, so it runs on dist/, which `npm test` builds first. */
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { createTestHarness } from 'wrangler';
import { ROOT, scratchFolder } from '../support/cli.ts';

const WORKER = `
import { Classifier } from 'satsom';
import { createWorker } from 'satsom/edge';
export { QueueObject } from 'satsom/edge';

const edge = createWorker();
export default {
  fetch(request, env, context) {
    if (!request.url.endsWith('/own')) return edge.fetch(request, env, context);
    const model = new Classifier({ input: { size: 2 }, rule: 'balanced' });
    model.learnBatch([{ input: [0, 1], label: 'up' }, { input: [1, 0], label: 'right' }]);
    return new Response(Classifier.load(model.save()).predict([0.9, 0.2]).label);
  },
};`;

test("the library and the edge app run in a user's own Worker", async () => {
  using folder = scratchFolder();
  mkdirSync(folder.file('node_modules'));
  symlinkSync(ROOT, folder.file('node_modules', 'satsom'));
  writeFileSync(folder.file('worker.js'), WORKER);
  const config = {
    name: 'own',
    main: 'worker.js',
    compatibility_date: '2026-12-01',
    compatibility_flags: ['nodejs_compat'],
    vars: { SATSOM_TOKEN: 'a-token-for-this-test-alone' },
    r2_buckets: [{ binding: 'STORE', bucket_name: 'own' }],
    durable_objects: { bindings: [{ name: 'QUEUE', class_name: 'QueueObject' }] },
    migrations: [{ tag: 'v1', new_sqlite_classes: ['QueueObject'] }],
  };
  writeFileSync(folder.file('wrangler.json'), JSON.stringify(config));
  const harness = createTestHarness({ workers: [{ configPath: folder.file('wrangler.json') }] });
  onTestFinished(() => harness.close());
  const { url } = await harness.listen();

  expect(await (await fetch(new URL('/own', url))).text()).toBe('right');
  const headers = { authorization: `Bearer ${config.vars.SATSOM_TOKEN}` };
  expect(await (await fetch(new URL('/v1/models', url), { headers })).json()).toMatchObject({ models: [] });
});
