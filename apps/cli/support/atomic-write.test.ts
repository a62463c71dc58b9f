import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratchFolder, startNode } from '../../../test/support/cli.ts';
import { checkWritable, writeAtomically } from './atomic-write.ts';

test('a write that fails half-way leaves the old file and nothing else', async () => {
  using folder = scratchFolder();
  writeFileSync(folder.file('model'), 'old');
  async function* cut() {
    yield 'new';
    throw new Error('cut');
  }
  await expect(writeAtomically(folder.file('model'), cut())).rejects.toThrow('cut');
  expect(readFileSync(folder.file('model'), 'utf8')).toBe('old');
  expect(readdirSync(folder.path)).toEqual(['model']);
});

test('a replaced file keeps its permissions, and a link stays a link', async () => {
  using folder = scratchFolder();
  writeFileSync(folder.file('model'), 'old', { mode: 0o600 });
  symlinkSync('model', folder.file('link'));
  await writeAtomically(folder.file('link'), 'new');
  expect(readFileSync(folder.file('model'), 'utf8')).toBe('new');
  expect(statSync(folder.file('model')).mode & 0o777).toBe(0o600);
  expect(lstatSync(folder.file('link')).isSymbolicLink()).toBe(true);
});

test('a folder, a missing folder and an input under another name are refused beforehand', async () => {
  using folder = scratchFolder();
  writeFileSync(folder.file('data'), 'rows');
  symlinkSync('data', folder.file('link'));
  await expect(checkWritable(folder.path)).rejects.toThrow('is a folder');
  await expect(checkWritable(folder.file('no', 'model'))).rejects.toMatchObject({ code: 'ENOENT' });
  await expect(checkWritable(folder.file('link'), [folder.file('data')])).rejects.toThrow('also an input');
  await expect(checkWritable(folder.file('model'), [folder.file('data')])).resolves.toBeUndefined();
});

test('Ctrl-C during a write ends the process and leaves no draft', async () => {
  using folder = scratchFolder();
  const program = `
    import { writeAtomically } from '${new URL('atomic-write.ts', import.meta.url)}';
    await writeAtomically('model', (async function* () {
      console.log('writing');
      await new Promise((resolve) => setTimeout(resolve, 60_000));
    })());`;
  const run = startNode(['--input-type=module', '-e', program], { cwd: folder.path });
  await run.waitFor(/writing/);
  expect(readdirSync(folder.path)).toHaveLength(1);
  expect((await run.stop('SIGINT')).signal).toBe('SIGINT');
  expect(readdirSync(folder.path)).toEqual([]);
});
