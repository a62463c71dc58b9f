import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'apps/cli/main.ts');
export const DIGITS = join(ROOT, 'data/digits.csv');

/** The environment without the developer's own services and credentials. */
export function cleanEnv(extra = {}) {
  const own = /^(SATSOM_|REDIS_|AWS_|CF_|CLOUDFLARE_(?!CF_FETCH))/;
  const kept = Object.fromEntries(Object.entries(process.env).filter(([name]) => !own.test(name)));
  // The cache spares each command the stripping of types.
  return { NODE_COMPILE_CACHE: join(ROOT, 'node_modules/.cache/node'), ...kept, ...extra };
}

/** A new folder. Call `remove` when done, or declare it with `using`. */
export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), 'satsom-test-'));
  const remove = () => rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  return { path, file: (...names) => join(path, ...names), remove, [Symbol.dispose]: remove };
}

/** Starts Node with these arguments. Options: `cwd`, `env` (added), `input` (standard input), `detached`. */
export function startNode(args, { cwd = tmpdir(), env = {}, input = '', detached = false } = {}) {
  const child = spawn(process.execPath, args, { cwd, env: cleanEnv(env), detached });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  let ended = false;
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => {
      ended = true;
      resolve({ code, signal, ...output });
    });
  });
  return {
    child,
    output,
    done,
    /** The first match in either stream. Fails with the output if the process ends without one. */
    async waitFor(pattern) {
      for (;;) {
        const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr);
        if (match) return match;
        if (ended) throw new Error(`It ended before printing ${pattern}:\n${output.stdout}${output.stderr}`);
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return done;
    },
  };
}

/** Starts a `satsom` command that keeps running. */
export function startCli(args, options) {
  return startNode([CLI, ...args], options);
}

/** Runs a `satsom` command to its end: `{code, signal, stdout, stderr}`. */
export function runCli(args, options) {
  return startCli(args, options).done;
}

/** The standard output of a command that must succeed. */
export async function cliOutput(args, options) {
  const { code, stdout, stderr } = await runCli(args, options);
  if (code !== 0) throw new Error(`satsom ${args.join(' ')} exited with ${code}:\n${stderr}`);
  return stdout;
}
