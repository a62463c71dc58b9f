import { spawnSync } from 'node:child_process';

/**
 * Whether a test that needs something from outside npm can run: `describe.runIf(needs('Chromium', found))`.
 * With SATSOM_TEST_ALL=1, as in CI, a missing part is an error instead of a skipped test.
 */
export function needs(what, present) {
  if (!present && process.env.SATSOM_TEST_ALL === '1') throw new Error(`${what} is missing; .ci/run installs it.`);
  return present;
}

/** Whether the command starts and exits with 0. */
export function runs(command, ...args) {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}

/** Debian's Python, which sees the python3-* packages. */
export const PYTHON = process.env.SATSOM_PYTHON ?? '/usr/bin/python3';
