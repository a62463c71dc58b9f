import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { WRANGLER_SETTINGS } from '../../apps/cli/deploy/wrangler.ts';
import { ROOT, scratchFolder } from '../../test/support/cli.ts';
import { writeWorkerConfig } from '../../test/support/edge-worker.ts';
import { median } from './timing.ts';

/** From starting bare workerd on these modules to its first answer. */
async function startMs(folder: string, files: string[]): Promise<number> {
  const modules = files.map(
    (file) => `(name = "${file}", ${file.endsWith('.js') ? 'esModule' : 'wasm'} = embed "${file}")`,
  );
  // Health touches neither binding.
  const worker = `modules = [${modules}], compatibilityDate = "2026-12-01",
    bindings = [(name = "STORE", text = "unused"), (name = "QUEUE", text = "unused")]`;
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [(name = "main", worker = (${worker}))],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]);`;
  writeFileSync(join(folder, 'workerd.capnp'), config);
  const binary: string = createRequire(import.meta.url)('workerd').default;
  const times = [];
  for (let round = 0; round < 5; round++) {
    const start = performance.now();
    const child = spawn(binary, ['serve', 'workerd.capnp', '--control-fd=3'], {
      cwd: folder,
      stdio: ['ignore', 'ignore', 'inherit', 'pipe'],
    });
    const closed = once(child, 'close');
    try {
      const [message] = await once(child.stdio[3] as Readable, 'data', { signal: AbortSignal.timeout(30_000) });
      const response = await fetch(`http://127.0.0.1:${JSON.parse(message).port}/healthz`);
      if (!response.ok) throw new Error(await response.text());
      times.push(performance.now() - start);
    } finally {
      child.kill('SIGKILL');
      await closed;
    }
  }
  return median(times);
}

/** The bundle that would be deployed, and how much longer it takes to start than a Worker of one line. */
export async function bundleFigures(engine: string) {
  using folder = scratchFolder();
  const out = folder.file('out');
  const args = ['deploy', '--dry-run', '--config', writeWorkerConfig(folder, { engine }), '--outdir', out];
  execFileSync(process.execPath, [join(ROOT, 'node_modules/wrangler/bin/wrangler.js'), ...args], {
    cwd: folder.path,
    stdio: 'pipe',
    env: { ...process.env, ...WRANGLER_SETTINGS },
  });
  const files = [`${engine}.js`, ...readdirSync(out).filter((file) => file.endsWith('.wasm'))];
  const bytes = Buffer.concat(files.map((file) => readFileSync(join(out, file))));
  writeFileSync(join(out, 'empty.js'), 'export default { fetch: () => new Response() };');
  const extraMs = (await startMs(out, files)) - (await startMs(out, ['empty.js']));
  return { bytes: bytes.length, gzipped: gzipSync(bytes).length, startMs: extraMs };
}
