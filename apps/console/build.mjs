// Bundles the console into dist/console/. It runs on Node 20, and needs the kernels that scripts/build.mjs compiles.
import { readFile, rm } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const folder = fileURLToPath(new URL('.', import.meta.url));
const outdir = fileURLToPath(new URL('../../dist/console', import.meta.url));

/** zod must not try `eval`, which the content security policy bars. */
const jitlessZod = {
  name: 'jitless-zod',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      return {
        contents: source.replace(/^import \* as z from 'zod';/m, '$& z.config({ jitless: true });'),
        loader: 'ts',
      };
    });
  },
};

await rm(outdir, { recursive: true, force: true });
await build({
  absWorkingDir: folder,
  entryPoints: ['index.html', 'icon.svg', 'main.tsx', 'styles/main.css'],
  entryNames: '[name]',
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir,
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  plugins: [jitlessZod],
  logLevel: 'warning',
});
