// What a new user comes to do, by the console alone. tables.test.ts runs these on its stack.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { parse } from 'csv-parse/sync';
import { afterAll, expect, it } from 'vitest';
import { SatsomClient } from '../../packages/client/index.ts';
import { readSamples } from '../../packages/tables/index.ts';
import { dropPaths, dropText, inspect } from '../support/browser.ts';
import { ROOT, scratchFolder } from '../support/cli.ts';
import { until } from '../support/until.ts';

const BANK = join(ROOT, 'test/fixtures/files/bank-train.csv');
const BANK_TEST = join(ROOT, 'test/fixtures/files/bank-test.csv');

const answerIs = (page, label) => page.locator('.verdict').getByText(label, { exact: true }).waitFor();

async function downloadCsv({ page, button }) {
  const [download] = await Promise.all([page.waitForEvent('download'), button('Download CSV').click()]);
  return parse(readFileSync(await download.path()), { bom: true });
}

/** Has the browser paint and encode `[path, shape, width, type]`s: a red disc or blue stripes, each a little different. */
async function paint(page, folder, pictures) {
  const urls = await page.evaluate((pictures) => {
    return pictures.map(([, shape, width = 90, type = 'png'], index) => {
      const canvas = Object.assign(document.createElement('canvas'), { width, height: width * 0.75 });
      const context = canvas.getContext('2d');
      context.scale(width / 100, width / 100);
      context.fillStyle = '#f4efe2';
      context.fillRect(0, 0, 100, 75);
      context.fillStyle = shape === 'disc' ? '#d0402a' : '#2a60d0';
      if (shape === 'disc') context.arc(44 + 2 * (index % 7), 37, 20 + (index % 9), 0, 7);
      else for (let x = index % 9; x < 100; x += 25) context.rect(x, 0, 11, 75);
      context.fill();
      return canvas.toDataURL(`image/${type}`);
    });
  }, pictures);
  for (const [index, [path]] of pictures.entries()) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), Buffer.from(urls[index].split(',')[1], 'base64'));
  }
}

export function jobs(stack, openAt) {
  const scratch = scratchFolder();
  afterAll(() => scratch.remove());

  /** Copies the Code tab's two requests, runs each, and gives what they print. */
  async function runCopied({ page, button }, token = stack().token) {
    await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    const printed = [];
    for (const [what, program, ...flags] of [
      ['curl', 'sh', '-c'],
      ['JavaScript', process.execPath, '--input-type=module', '-e'],
    ]) {
      await button(`Copy ${what}`).click();
      await page.getByRole('region', { name: what }).getByText('Copied').waitFor();
      const text = await page.evaluate(() => navigator.clipboard.readText());
      const env = { PATH: process.env.PATH, SATSOM_TOKEN: token };
      printed.push((await promisify(execFile)(program, [...flags, text], { env, cwd: scratch.path })).stdout.trim());
    }
    return printed;
  }

  it('sorts a bank export: learns it, labels another, takes fixes, and gives the CSV', async () => {
    await using tab = await openAt('/table');
    const { page, button, link } = tab;
    await page.getByLabel('choose a file').setInputFiles(BANK);
    await page.getByText('300 rows and 3 columns').waitFor();
    await inspect(page, 'add-table');
    await button('Create and teach 300 rows').click();
    await link('Label a file with it').click();
    const expected = await readSamples(BANK, { label: 'category' });
    expected.close();
    expect((await stack().client.getModel('bank-train')).spec.input).toEqual(expected.spec);
    expect(expected.spec.columns.map(({ type }) => type)).toEqual(['date', 'text', 'number']);

    const [header, ...truth] = parse(readFileSync(BANK_TEST));
    const odd = [
      ['2026-02-01', '=SUM(A1) "Zoë", <b>', '-007.50'],
      ['2026-02-02', 'NA', '1e2'],
    ];
    const lines = [header, ...truth, ...odd].map((row) =>
      row.slice(0, 3).map((cell) => `"${cell.replaceAll('"', '""')}"`),
    );
    await page.getByText('Each row gets a label').waitFor();
    await dropText(page, 'new.csv', lines.join('\n'));
    const rows = page.getByRole('list', { name: 'Least confident first' }).getByRole('listitem');
    await rows.first().waitFor();
    const shares = (await rows.locator('strong').allTextContents()).map((text) => Number(/\d+/.exec(text)));
    expect(shares).toEqual(shares.toSorted((a, b) => a - b));
    await page.getByLabel('Label of row 102').selectOption('A new label…');
    await page.getByLabel('New label').fill('@gifts');
    await button('Use it').click();
    await button('Right: row 103').click();
    await inspect(page, 'label');
    await button('Teach 2 checked rows').click();
    await page.getByText('Learned 2 rows').waitFor();
    expect(await stack().client.getModel('bank-train')).toMatchObject({
      samples: 302,
      classes: expect.arrayContaining(['@gifts']),
    });

    const [names, ...sorted] = await downloadCsv(tab);
    expect(names).toEqual(['date', 'description', 'amount', 'label', 'confidence', 'checked']);
    expect(sorted.slice(0, 100).map((row) => row.slice(0, 3))).toEqual(truth.map((row) => row.slice(0, 3)));
    expect(truth.filter((row, at) => row[3] === sorted[at][3]).length).toBeGreaterThanOrEqual(98);
    expect(sorted[100]).toEqual(['2026-02-01', `'${odd[0][1]}`, '-007.50', "'@gifts", '', 'true']);
    expect(sorted[101].slice(0, 3)).toEqual(odd[1]);

    await tab.goTo('Quality');
    const { estimate } = (await stack().client.getModel('bank-train')).stats;
    await page.getByText(`From ${estimate.samples} samples`).waitFor();
    expect(await page.getByRole('list', { name: 'Columns that matter' }).locator('bdi').first().textContent()).toBe(
      'description',
    );
    await inspect(page, 'quality');

    await link('Try').click();
    await page.getByLabel('date', { exact: true }).fill('2026-03-07');
    await page.getByRole('textbox', { name: 'description' }).fill('card 12 noodle bar');
    await page.getByRole('textbox', { name: 'amount' }).fill('-25');
    await button('Predict').click();
    await answerIs(page, 'dining');
    expect(await page.getByRole('list', { name: 'Words that counted' }).textContent()).toContain('noodle');
    await inspect(page, 'try-record');
    await button('Fill in an example').click();
    const taught = await Array.fromAsync(stack().client.samples('bank-train'));
    const descriptions = new Set(taught.map(({ input }) => input.description ?? ''));
    await until(async () => descriptions.has(await page.getByRole('textbox', { name: 'description' }).inputValue()));
    await link('Map').click();
    await page.getByRole('region', { name: 'Chosen neuron' }).getByText('description').first().waitFor();
    await inspect(page, 'map-text');
    expect(tab.problems).toEqual([]);
  });

  it('asks whether the day or the month comes first, and takes the answer', async () => {
    await using tab = await openAt('/table');
    const { page, button } = tab;
    await page.getByText('choose a file').waitFor();
    await dropText(page, 'visits.csv', 'day,size,kind\n03/04/2025,1.5,a\n05/06/2025,2.5,b\n07/08/2025,1,a\n');
    await page.getByText('may be 2025-04-03 or 2025-03-04').waitFor();
    expect(await button('Create and teach 3 rows').isDisabled()).toBe(true);
    await inspect(page, 'date-order');
    await button('Month first').click();
    await page.getByText('3 rows and 2 columns').waitFor();
    await button('Create and teach 3 rows').click();
    await tab.link('Try visits').waitFor();
    const [{ input }] = await Array.fromAsync(stack().client.samples('visits'));
    expect(input).toEqual({ day: '2025-03-04', size: 1.5 });
  });

  it('learns a dropped folder of pictures, tries one, and labels a folder', async () => {
    await using tab = await openAt('/models');
    const { page, button, link } = tab;
    const small = ['disc', 'stripes'].flatMap((shape) =>
      [1, 2, 3, 4, 5].map((n) => [`shapes/${shape}/${n}.png`, shape]),
    );
    await paint(page, scratch.path, [
      ...small,
      ['shapes/disc/photo.jpg', 'disc', 3200, 'jpeg'],
      ['shapes/stripes/web.webp', 'stripes', 200, 'webp'],
      ['new/a.png', 'stripes', 120],
      ['new/b.jpg', 'disc', 3200, 'jpeg'],
      ['picture.png', 'disc'],
    ]);
    writeFileSync(join(scratch.path, 'shapes/disc/notes.txt'), 'not a picture');
    writeFileSync(
      join(scratch.path, 'shapes/disc/cut.png'),
      readFileSync(join(scratch.path, 'picture.png')).subarray(0, 99),
    );
    await dropPaths(page, join(scratch.path, 'shapes'));
    await page.getByText('2 classes from 12 pictures').waitFor();
    await page.getByText('Skipped 1 file, hidden or no picture: "shapes/disc/notes.txt"').waitFor();
    await page.getByText('Skipped 1 broken picture. shapes/disc/cut.png').waitFor();
    await inspect(page, 'add-pictures');
    await button('Create and teach 12 pictures').click();
    await link('Try shapes').click();
    expect((await stack().client.getModel('shapes')).spec.input).toEqual({
      kind: 'image',
      shape: [32, 32],
      color: true,
    });

    await page.getByText('choose a picture', { exact: true }).waitFor();
    const asked = page.waitForRequest(/predict/);
    await dropPaths(page, join(scratch.path, 'new/b.jpg'));
    expect((await asked).postDataBuffer().length).toBeLessThan(30_000);
    await answerIs(page, 'disc');
    expect(await page.getByRole('list', { name: 'Nearest prototypes' }).getByRole('img').count()).toBe(4);
    await inspect(page, 'try-picture');

    await link('Label a file').click();
    await page
      .getByRole('region', { name: 'Label a file' })
      .getByLabel('choose a folder')
      .setInputFiles(join(scratch.path, 'new'));
    await page.getByRole('img', { name: 'new/a.png' }).waitFor();
    await inspect(page, 'label-pictures');
    expect((await downloadCsv(tab)).map((row) => row.slice(0, 2))).toEqual([
      ['file', 'label'],
      ['new/a.png', 'stripes'],
      ['new/b.jpg', 'disc'],
    ]);
    await link('Code').click();
    const [json, label] = await runCopied(tab);
    expect([JSON.parse(json).predictions[0].label, label]).toEqual(['disc', 'disc']);
    await button('Teach').click();
    expect(JSON.parse((await runCopied(tab))[0]).accepted).toBe(1);
    expect(tab.problems).toEqual([]);
  });

  it('teaches text, corrects it in one click, undoes wrong labels, and merges look-alikes', async () => {
    const { client } = stack();
    const taught = async () => (await Array.fromAsync(client.samples('mail'))).map(({ label }) => label);
    await using tab = await openAt('/table');
    const { page, button, link } = tab;
    const rows = [
      'refund my order,refund',
      'I want my money back,refund',
      'where is my parcel,delivery',
      'the parcel is late,delivery',
      'send the money back,Refund',
      'my parcel was lost,refund',
    ];
    await page.getByText('choose a file').waitFor();
    await dropText(page, 'mail.csv', ['message,topic', ...rows].join('\n'));
    await button('Merge labels').waitFor();
    await button('Create and teach 6 rows').click();
    await link('Try mail').click();
    expect((await client.getModel('mail')).spec.input).toEqual({ kind: 'text' });

    await page.locator('.notice').getByRole('link', { name: 'Classes' }).click();
    await button('Merge into “refund”').waitFor();
    await inspect(page, 'classes');
    await button('Merge into “refund”').click();
    await button('Merge').click();
    await page.getByText('Merged “Refund” into “refund”').waitFor();
    await button('Rename or merge delivery').click();
    await page.getByLabel('New label').fill('shipping');
    await button('Rename').click();
    await button('Forget shipping').waitFor();
    const before = ['refund', 'refund', 'shipping', 'shipping', 'refund', 'refund'];
    expect(await taught()).toEqual(before);

    await link('Try').click();
    await page.getByLabel('Text', { exact: true }).fill('is my money late');
    await button('Predict').click();
    const first = await page.locator('.answer').textContent();
    const other = first === 'refund' ? 'shipping' : 'refund';
    await button(other).click();
    await answerIs(page, other);
    await button('Undo').waitFor();
    await inspect(page, 'try-text');
    await button('Undo').click();
    await answerIs(page, first);
    expect(await taught()).toEqual(before);

    await page.getByRole('combobox', { name: 'Label', exact: true }).fill('mistake');
    await button('Teach').click();
    await page.getByText('Learned “mistake”').waitFor();
    await tab.goTo('History');
    const batches = page.getByRole('list', { name: 'Batches, newest first' }).locator('> li');
    await batches.filter({ hasText: 'mistake' }).getByRole('button', { name: 'Undo…' }).click();
    await page.getByRole('dialog').getByRole('button', { name: 'Undo' }).click();
    await page.getByText('Undid 1 sample').waitFor();
    expect((await client.getModel('mail')).classes.toSorted()).toEqual(['refund', 'shipping']);

    await batches.filter({ hasText: '6 samples' }).getByRole('button', { name: 'Samples' }).click();
    await page.getByLabel('Label of sample 6').selectOption('shipping');
    await page.getByText('Changed “refund” to “shipping”').waitFor();
    await inspect(page, 'history');
    await button('Remove sample 1').click();
    await button('Remove').click();
    await page.getByText('Removed the sample').waitFor();
    expect(await taught()).toEqual(['refund', 'shipping', 'shipping', 'refund', 'shipping']);
    await link('Map').click();
    await page.getByText('Samples nearest to it').waitFor();
    expect(tab.problems).toEqual([]);
  });

  it('makes a token, whose copied requests run with awkward column names, and revokes it', async () => {
    const { client, url } = stack();
    const names = ["it's $HOME `id` !", 'say "hi" \\n', '__proto__', '</pre> größe'];
    const columns = names.map((name) => ({ name, range: [0, 8] }));
    await client.createModel('awkward', { input: { columns }, rule: 'balanced' });
    await client.send('awkward', [{ input: [1, 1, 1, 1], label: `o'clock "$1"` }], { wait: true });
    await using tab = await openAt('/tokens');
    const { page, button } = tab;
    await page.getByLabel('Name').fill('shop');
    await page.getByLabel('train:').check();
    await page.getByLabel('Models').selectOption('awkward');
    await button('Create token').click();
    const token = await page.locator('.secret code').textContent();
    await button('Revoke shop').waitFor();
    await inspect(page, 'tokens');
    expect(await client.listTokens()).toMatchObject([
      { name: 'shop', scopes: ['predict', 'train'], models: ['awkward'] },
    ]);

    await page.goto(`${url}/#/models/awkward/code`);
    const [json, label] = await runCopied(tab, token);
    expect([JSON.parse(json).predictions[0].label, label]).toEqual([`o'clock "$1"`, `o'clock "$1"`]);
    await inspect(page, 'code');
    await button('Teach').click();
    await runCopied(tab, token);
    await client.publish('awkward', { wait: true });
    const [, ...sent] = await Array.fromAsync(client.samples('awkward'));
    const entries = names.map((name) => [name, 4]);
    expect(
      sent.map(({ input }) =>
        Array.isArray(input) ? names.map((name, at) => [name, input[at]]) : Object.entries(input),
      ),
    ).toEqual([entries, entries]);

    await tab.goTo('Tokens');
    await button('Revoke shop').click();
    await button('Revoke').click();
    await page.getByText('No tokens yet').waitFor();
    await expect(new SatsomClient({ url, token }).getModel('awkward')).rejects.toMatchObject({ code: 'unauthorized' });
    expect(tab.problems).toEqual([]);
  });

  it('follows warnings to a better rule and to a failed batch, and starts a history', async () => {
    const { client } = stack();
    await client.createModel('few', { input: { size: 1, range: [0, 1] } });
    await client.send(
      'few',
      [...'abcdefghij'].map((label, at) => ({ input: [at / 10], label })),
      { wait: true },
    );
    await using tab = await openAt('/models/few');
    await tab.page.locator('.notice').getByRole('link', { name: 'Quality' }).click();
    await tab.button('Copy').click();
    await inspect(tab.page, 'switch-rule');
    await tab.link('Open few-as-balanced').click();
    expect(await client.getModel('few-as-balanced')).toMatchObject({ samples: 10, spec: { rule: 'balanced' } });

    await client.retain('few-as-balanced', { maxMiB: 0 }, { wait: true });
    await client.undo('few-as-balanced', 'last');
    await tab.page.getByText('this model keeps none').waitFor();
    await inspect(tab.page, 'failed-batch');
    await tab.button('Discard').click();
    await tab.page.getByText('A batch failed').waitFor({ state: 'detached' });
    await tab.goTo('History');
    await tab.button('Keep a history').click();
    await tab.page.getByRole('status').getByText('can be undone').waitFor();
    expect((await client.history('few-as-balanced')).maxMiB).toBe(256);
  });
}
