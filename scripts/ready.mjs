// Makes a bare clone ready to run: installs what is missing, and builds when a source is newer than dist/.
import { execSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const run = (command) => execSync(command, { stdio: ['ignore', 2, 2] });
const changed = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

if (changed('package-lock.json') > changed('node_modules/.package-lock.json') + 1000) {
  console.error('Installing dependencies and building. This happens once, and takes a minute.');
  run('npm ci --include=dev --loglevel=error --no-audit --no-fund');
}

run('npm run --silent prepare');
