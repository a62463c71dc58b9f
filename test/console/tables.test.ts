// The console on Node, from an empty service.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readSamples } from '../../packages/tables/index.ts';
import { CHROMIUM, drawOn, dropText, openTab, startBrowser } from '../support/browser.ts';
import { DIGITS, ROOT } from '../support/cli.ts';
import { startDev } from '../support/dev.ts';
import { needs } from '../support/needs.ts';
import { SYMBOL_STROKES } from '../support/strokes.ts';
import { history } from './history.case.ts';
import { jobs } from './jobs.case.ts';

const PENGUINS = join(ROOT, 'test/fixtures/penguins.csv');
/** With characters that a link must escape. */
const TOKEN = 'console+test/token=0123456789&abcdef%41';

describe.runIf(needs('Chromium', CHROMIUM !== undefined))('the console with files', () => {
  let dev;
  let browser;
  beforeAll(async () => {
    browser = await startBrowser();
    dev = await startDev({ runtime: 'node', env: { SATSOM_TOKEN: TOKEN } });
  });
  afterAll(() => Promise.all([browser?.close(), dev?.stop()]));

  async function openAt(fragment) {
    const tab = await openTab(browser, `${dev.url}/#token=${encodeURIComponent(TOKEN)}`);
    await tab.button('Sign out').waitFor();
    await tab.page.goto(`${dev.url}/#${fragment}`);
    return tab;
  }

  it('makes a model from a dropped file as `satsom send` would, and predicts from a form', async () => {
    await using tab = await openAt('/models');
    const { page, button, link } = tab;
    await page.getByText('No models yet').waitFor();
    await dropText(page, 'Penguins.csv', readFileSync(PENGUINS, 'utf8'));
    await page.getByRole('region', { name: 'First rows' }).getByText('39.1').waitFor();
    await page.getByLabel('the column to predict').selectOption('Island');
    await page.getByText('Biscoe · 168').waitFor();
    await page.getByLabel('the column to predict').selectOption('Species');
    await page.getByLabel('Use of Sex').selectOption('leave out');
    await page.getByText('3 classes from 344 rows and 5 columns').waitFor();
    await button('Create and teach 344 rows').click();
    await link('Try penguins').click();

    const expected = await readSamples(PENGUINS, { label: 'Species', ignore: ['Sex'] });
    expected.close();
    const { spec, samples } = await dev.client.getModel('penguins');
    expect([spec.input, spec.rule, samples]).toEqual([expected.spec, 'balanced', 344]);
    const record = JSON.parse(readFileSync(`${dev.dir}/node/store/models/penguins/spec.json`, 'utf8'));
    expect(record.inferred).toBe('each');

    const form = page.getByRole('region', { name: 'Input' });
    await form.getByLabel('Island').fill('Biscoe');
    await form.getByLabel('Flipper Length').fill('220');
    await form.getByLabel('Beak Depth').fill('15');
    await form.getByLabel('Body Mass').fill('heavy');
    await button('Predict').click();
    await form.getByRole('alert').getByText('"heavy"').waitFor();
    await form.getByLabel('Body Mass').fill('5400');
    await button('Predict').click();
    expect(await page.locator('.answer').textContent()).toBe('Gentoo');

    await dropText(
      page,
      'more.csv',
      'body mass (g);ISLAND;Beak Length (mm);Beak Depth (mm);Flipper Length (mm);label\n9000;Ross;60,5;25,5;300;__proto__\n',
    );
    await page.getByText('The model gets 0 of 1 right').waitFor();
    await button('Teach its labels…').click();
    await button('Teach 1 row').waitFor();
    await page.getByLabel('Model to teach').selectOption('A new model');
    await page.getByRole('textbox', { name: 'Name' }).fill('penguins');
    await button('Create and teach 1 row').click();
    await page.getByRole('alert').getByText('There is a model penguins already').waitFor();
    await page.getByLabel('Model to teach').selectOption('penguins');
    await button('Teach 1 row').click();
    await link('Try penguins').waitFor();
    const [{ label }] = (
      await dev.client.predict('penguins', [
        { Island: 'Ross', 'Body Mass (g)': 9000, 'Flipper Length (mm)': 300, 'Beak Depth (mm)': 25 },
      ])
    ).predictions;
    expect(label).toBe('__proto__');
    expect(tab.problems).toEqual([]);
  });

  it('says what is wrong with a file, and takes the fix', async () => {
    await using tab = await openAt('/table');
    const { page } = tab;
    await page.getByText('choose a file').waitFor();
    await dropText(page, 'book.xlsx', 'PK\x03\x04');
    await page.getByRole('alert').getByText('Save it as CSV').waitFor();
    await dropText(page, 'uneven.csv', 'a,b,kind\n1.5,2,x\n3,4,y\n5,6,x,9,9\n1,1,y\n');
    await page.getByRole('alert').getByText('Row 4 has 5 cells').waitFor();
    await page.getByRole('button', { name: 'Skip uneven rows' }).click();
    await page.getByText('2 classes from 3 rows').waitFor();
    expect(tab.problems).toEqual([]);
  });

  it('repeats no row when a send is cut off and tried again', async () => {
    await using tab = await openAt('/table');
    const { page, button } = tab;
    let sends = 0;
    await page.route('**/samples*', (route) => (++sends === 1 ? route.continue() : route.abort()));
    await page.getByLabel('choose a file').setInputFiles(DIGITS);
    await button('Create and teach 1,797 rows').click();
    await page.getByRole('alert').getByText('1,000 of 1,797 rows were accepted').waitFor();
    await page.unrouteAll();
    await button('Create and teach 1,797 rows').click();
    await tab.link('Try digits').click();
    await page.getByText('Draw a digit').waitFor();
    expect((await dev.client.getModel('digits')).samples).toBe(1797);
  });

  it('teaches and asks a plain vector model, shows its warnings, and deletes it', async () => {
    await dev.client.createModel('plain', { input: { size: 3, range: [0, 1] }, params: { gridShape: [1, 1] } });
    await using tab = await openAt('/models/plain');
    const { page, button, link } = tab;
    await page.getByText('has learned nothing yet').waitFor();
    await page.getByLabel('3 numbers').fill('[0.1, 0.2, 0.3]');
    await page.getByLabel('Label', { exact: true }).fill('low');
    await button('Teach').click();
    await page.getByText('Learned “low”').waitFor();
    await button('Fill in an example').click();
    expect(await page.locator('.answer').textContent()).toBe('low');

    await dev.client.send('plain', Array(3000).fill({ input: [0.1, 0.2, 0.3], label: 'low' }), { wait: true });
    await page.getByText('saturated and learns little more').waitFor();
    await expect
      .poll(() => page.locator('.figures').textContent(), { timeout: 30_000 })
      .toMatch(/^Classes1Samples3,001Backlog0Saturation.?\d+%Estimated accuracy.?\d+%$/);
    await tab.goTo('Classes');
    await button('Forget low').click();
    await button('Forget').click();
    await page.getByText('No classes').waitFor();
    await page.getByText('Forgot “low”').waitFor();
    expect(tab.problems).toEqual([]);

    await link('Spec').click();
    await button('Delete…').click();
    await button('Delete').click();
    await page.getByRole('heading', { name: 'Models' }).waitFor();
    await expect(dev.client.getModel('plain')).rejects.toMatchObject({ code: 'not_found' });
  });

  it('teaches an empty picture model of another shape and range', async () => {
    await dev.client.createModel('wide', { input: { size: 240, shape: [12, 20] }, rule: 'balanced' });
    await using tab = await openAt('/models/wide');
    const { page, button } = tab;
    await page.getByLabel('Value of full ink').fill('40');
    for (const label of ['cross', 'square']) {
      await drawOn(page, SYMBOL_STROKES[label]);
      await page.getByLabel('Label', { exact: true }).fill(label);
      await button('Teach').click();
      await page.getByText(`Learned “${label}”`).waitFor();
    }
    await drawOn(page, SYMBOL_STROKES.square);
    await page.locator('.answer').getByText('square').waitFor();
    const [{ explanation }] = (await dev.client.predict('wide', [Array(240).fill(0)], { explain: 1 })).predictions;
    expect(Math.max(...explanation[0].prototype)).toBeCloseTo(40);
    expect(tab.problems).toEqual([]);
  });

  jobs(() => dev, openAt);
  history(() => dev, openAt);
});
