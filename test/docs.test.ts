/** The snippets import `satsom` by name, so they run on dist/, which `npm test` builds first. */
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT, scratchFolder, startCli, startNode } from './support/cli.ts';
import { startDev } from './support/dev.ts';

const pages = [
  'README.md',
  'examples/README.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((page) => page.endsWith('.md'));
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);

/** The snippets that say what they print. */
const snippets = pages.flatMap((page) =>
  blocks(page, '(?:js|ts)')
    .map((code) => ({
      page,
      code,
      printed: [...code.matchAll(/^console\.log\(.*\); \/\/ (.*)$/gm)].map(([, text]) => text),
    }))
    .filter(({ printed }) => printed.length > 0),
);

let dev;
beforeAll(async () => {
  dev = await startDev();
});
afterAll(() => dev?.stop());

test.each(snippets)('a snippet of $page prints $printed', async ({ code, printed }) => {
  const { stdout, stderr } = await startNode(['--input-type=module', '--eval', code], { cwd: ROOT, env: dev.env }).done;
  expect(stdout.trim().split('\n'), stderr).toEqual(printed);
});

test("the README's commands give the same labels from the service as from a file", async () => {
  expect(snippets.map(({ page }) => page)).toContain('README.md');
  using folder = scratchFolder();
  symlinkSync(join(ROOT, 'data'), folder.file('data'));
  const written = {};
  for (const [, command, file] of blocks('README.md', 'sh')
    .join('')
    .matchAll(/^npx satsom (.*?)(?: > (\S+))?$/gm)) {
    const { code, stdout, stderr } = await startCli(command.split(' '), { cwd: folder.path, env: dev.env }).done;
    expect(code, stderr).toBe(0);
    if (file) written[file] = stdout;
  }
  expect(written['served.csv']).toMatch(/^label,confidence\n0,.*\n1,/);
  expect(written['served.csv']).toBe(written['local.csv']);
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const anchors = (path) =>
    [...read(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const prose = read(page).replace(/^```.*?^```|`[^`\n]*`/gms, '');
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, path)) || (anchor && !anchors(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
