// Builds dist/. It runs on Node 20, because npm calls it when the package is installed from git.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const node = (...args) => execFileSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
const wasm = 'packages/core/kernels/generated/kernels.wasm';

rmSync('dist', { recursive: true, force: true });
node('scripts/build-kernels.mjs');
node('node_modules/typescript/bin/tsc', '--noCheck');
cpSync(wasm, `dist/${wasm}`);
// The console ships as its bundle alone.
rmSync('dist/apps/console', { recursive: true });
node('apps/console/build.mjs');
chmodSync('dist/apps/cli/main.js', 0o755);
writeFileSync('dist/.built', '');
