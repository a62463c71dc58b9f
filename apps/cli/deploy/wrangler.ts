import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { packagePath } from '../support/package-root.ts';

/** The oldest release known to have local R2's S3 endpoint and `deploy --secrets-file`. */
const OLDEST_WRANGLER = '4.173.0';

/** Keeps wrangler from calling out on its own, reading stray files of secrets, or opening local R2 to any caller. */
export const WRANGLER_SETTINGS = {
  WRANGLER_SEND_METRICS: 'false',
  WRANGLER_SEND_ERROR_REPORTS: 'false',
  WRANGLER_HIDE_BANNER: 'true',
  WRANGLER_NO_SKILLS_UPDATE_PROMPTS: 'true',
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
  CLOUDFLARE_LOAD_DEV_VARS_FROM_DOT_ENV: 'false',
  CLOUDFLARE_ENV: undefined,
  X_LOCAL_EXPLORER: 'false',
  X_LOCAL_OBSERVABILITY: 'false',
};

export interface Wrangler {
  /** The script behind the `wrangler` command. */
  command: string;
  /** The module with its API. */
  module: string;
}

const isOlder = (version: string, than: string) => version.localeCompare(than, 'en', { numeric: true }) < 0;

/** wrangler is an optional peer, installed beside satsom or in the user's project. Gives it, or why it cannot run. */
export function findWrangler(): Wrangler | { problem: string } {
  const require = createRequire(import.meta.url);
  let manifestPath: string;
  try {
    manifestPath = require.resolve('wrangler/package.json', { paths: [packagePath(), process.cwd()] });
  } catch {
    return { problem: 'wrangler is not installed (npm install --save-dev wrangler@4, on Node 22.19 or later)' };
  }
  const manifest = JSON.parse(readFileSync(manifestPath, 'utf8')) as {
    version: string;
    main: string;
    bin: { wrangler: string };
    engines?: { node?: string };
  };
  if (isOlder(manifest.version, OLDEST_WRANGLER)) {
    return { problem: `wrangler ${manifest.version} is too old (install ${OLDEST_WRANGLER} or later)` };
  }
  const oldestNode = /\d+(\.\d+)*/.exec(manifest.engines?.node ?? '')?.[0] ?? '0';
  if (isOlder(process.versions.node, oldestNode)) {
    return { problem: `wrangler needs Node ${oldestNode} or later, and this is Node ${process.versions.node}` };
  }
  const folder = dirname(manifestPath);
  return { command: join(folder, manifest.bin.wrangler), module: join(folder, manifest.main) };
}
