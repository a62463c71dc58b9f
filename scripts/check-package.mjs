// Installs satsom as a user would, in an empty folder, and uses it there. Run it with the oldest Node that we support.
//   node scripts/check-package.mjs          from `npm pack`
//   node scripts/check-package.mjs --git    from a git+file:// URL, so only what is committed
// `--with NAME@VERSION` installs another package first, such as ioredis@5, or wrangler@4 on a later Node.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';

const { values: flags } = parseArgs({
  options: { git: { type: 'boolean' }, with: { type: 'string', multiple: true, default: [] } },
});
const hasWrangler = flags.with.some((name) => name.startsWith('wrangler'));
const root = fileURLToPath(new URL('..', import.meta.url));
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entries = Object.keys(manifest.exports)
  .filter((entry) => !entry.endsWith('.json'))
  .map((entry) => `satsom${entry.slice(1)}`);

const scratch = mkdtempSync(join(tmpdir(), 'satsom-package-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const app = join(scratch, 'app');
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SATSOM_|REDIS_|AWS_|NODE_PATH)/.test(name))),
  PATH: [dirname(process.execPath), ...process.env.PATH.split(delimiter).filter((each) => !each.startsWith(root))].join(
    delimiter,
  ),
};
const run = (command, args, cwd = app) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 2] });
const step = (name) => console.log(`- ${name}`);

function pack() {
  step('npm pack, and publint');
  run('npm', ['pack', '--loglevel=error', '--pack-destination', scratch], root);
  const tarball = join(
    scratch,
    readdirSync(scratch).find((name) => name.endsWith('.tgz')),
  );
  execFileSync(process.execPath, [join(root, 'node_modules/.bin/publint'), 'run', tarball, '--strict'], {
    stdio: 'inherit',
  });
  return tarball;
}

function install(source) {
  step(`install from ${flags.git ? 'git' : 'the tarball'} on Node ${process.versions.node}`);
  mkdirSync(app);
  writeFileSync(join(app, 'package.json'), '{"private": true, "type": "module"}');
  for (const each of [...flags.with, source])
    run('npm', ['install', '--no-audit', '--no-fund', '--loglevel=error', each]);
  for (const peer of hasWrangler ? ['@tensorflow'] : ['wrangler', '@tensorflow']) {
    assert(!existsSync(join(app, 'node_modules', peer)), `Installing satsom pulled in ${peer}.`);
  }
}

function checkLibrary() {
  step(`import and type-check ${entries.join(', ')}`);
  const program = `
${entries.map((entry, index) => `import * as entry${index} from '${entry}';`).join('\n')}
import { Classifier, SatSOM } from 'satsom';
for (const entry of [${entries.map((_, index) => `entry${index}`)}]) {
  if (Object.keys(entry).length === 0) throw new Error('An entry exports nothing.');
}
const som = new SatSOM({ gridShape: [5, 5], inputDim: 2, outputDim: 2, seed: 1 });
som.step([0, 1], 1);
const model = new Classifier({ input: { size: 2 }, rule: 'balanced' });
model.learn([0, 1], 'up');
model.learn([1, 0], 'right');
console.log(som.predict([0, 1]), model.predict([0, 1]).label);
// @ts-expect-error: with no types, this would pass.
() => som.step('text', 1);
`;
  for (const name of ['consumer.js', 'consumer.ts']) writeFileSync(join(app, name), program);
  assert.equal(run(process.execPath, ['consumer.js']), '1 up\n');
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
  };
  writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['consumer.ts'] }));
  execFileSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '-p', app], { stdio: 'inherit' });
}

const satsom = join(app, 'node_modules/.bin/satsom');

function checkCommands() {
  step('satsom --help, fit, predict and export');
  const digits = 'node_modules/satsom/data/digits.csv';
  assert.match(run(satsom, ['--help']), /deploy/);
  run(satsom, [
    'fit',
    digits,
    '--label',
    'digit',
    '--rule',
    'balanced',
    '--grid',
    '20x20',
    '--out',
    'digits.safetensors',
  ]);
  assert.match(run(satsom, ['predict', 'digits.safetensors', digits]), /^label,confidence\n0,/);
  assert.match(run(satsom, ['export', 'digits.safetensors', '--onnx', 'digits.onnx']), /64 features, 10 classes/);
  if (hasWrangler) assert.match(run(satsom, ['deploy', '--dry-run']), /^onnx .* MiB/m);
}

async function checkDemo() {
  step('satsom dev --demo, with the embedded queue');
  // With nothing on PATH there is no redis-server.
  const dev = spawn(process.execPath, [satsom, 'dev', '--demo', '--port', '0'], {
    cwd: app,
    env: { ...env, PATH: join(scratch, 'nothing') },
    timeout: 300_000,
  });
  const exited = once(dev, 'exit');
  let output = '';
  try {
    await new Promise((resolve, reject) => {
      const read = (text) => {
        output += text;
        if (/^curl .*\n/m.test(output) || /^Warning: The demo/m.test(output)) resolve();
      };
      dev.stdout.on('data', read);
      dev.stderr.on('data', read);
      exited.then(() => reject(new Error('satsom dev ended early.')));
    });
    assert.match(output, hasWrangler ? /Edge +workerd/ : /Edge +Node/);
    const [, plain, balanced] = /after class 9 +([\d.]+)% +([\d.]+)%/.exec(output);
    assert(Number(plain) > 70 && Number(balanced) > 95, 'The demo learned poorly.');
    assert.equal(JSON.parse(run('sh', ['-c', /^curl .*/m.exec(output)[0]])).predictions.length, 1);
    const page = await fetch(/serving at (\S+)/.exec(output)[1]);
    assert.match(await page.text(), /<script/, 'The console is missing.');
    assert.match(run(satsom, ['models', 'list']), /digits-balanced/);
  } finally {
    dev.kill('SIGINT');
    await exited;
    console.log(output.replace(/#token=\S+/, '').replace(/^/gm, '    '));
  }
  assert.equal(dev.exitCode, 0);
}

install(flags.git ? `git+${pathToFileURL(root)}` : pack());
checkLibrary();
checkCommands();
await checkDemo();
console.log('The package works.');
