import { join } from 'node:path';
import { defaultExclude, defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const ALL = ['{packages,apps,test,infra}/**/*.test.ts'];

/** The suites that start whole commands, services or a browser. `npm run test:long` runs them; `npm test`, the rest. */
const LONG = [
  'apps/cli/commands/**/*.test.ts',
  'apps/trainer/**/{trainer,recovery}.test.ts',
  'test/*.test.ts',
  'test/{console,corrections,devices,edge,faults}/**/*.test.ts',
];

/** Vitest starts the largest files first. These are small, but would then run alone at the end. */
const SLOW = /(memory|rules|extending|surface|webgpu)\.test\.ts$/;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification) => Number(!SLOW.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: SlowFirst },
    projects: [
      { extends: true, test: { name: 'quick', include: ALL, exclude: [...defaultExclude, ...LONG] } },
      { extends: true, test: { name: 'long', include: LONG } },
    ],
    // Core's own tests import its files without the entry that loads the kernels.
    setupFiles: ['packages/core/kernels/embedded.ts'],
    // Many tests wait on servers, so three keep two cores busy.
    maxWorkers: 3,
    testTimeout: 90_000,
    hookTimeout: 90_000,
    env: {
      // It spares each of a trainer's threads the stripping of types.
      NODE_COMPILE_CACHE: join(import.meta.dirname, 'node_modules/.cache/node'),
      // Without these, wrangler talks to Cloudflare.
      WRANGLER_SEND_METRICS: 'false',
      WRANGLER_SEND_ERROR_REPORTS: 'false',
      WRANGLER_HIDE_BANNER: 'true',
      WRANGLER_NO_SKILLS_UPDATE_PROMPTS: 'true',
      CLOUDFLARE_CF_FETCH_ENABLED: 'false',
    },
  },
});
