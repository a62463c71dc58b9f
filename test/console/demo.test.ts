// The console on workerd, as `npm start` leaves it.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { toOnnx } from '../../packages/core/onnx.ts';
import { CHROMIUM, drawOn, openTab, startBrowser } from '../support/browser.ts';
import { startDev } from '../support/dev.ts';
import { needs } from '../support/needs.ts';
import { DIGIT_STROKES, handDrawn, SYMBOL_STROKES } from '../support/strokes.ts';
import { until } from '../support/until.ts';

const MODEL = 'digits-balanced';
const MARKUP = '<img src=x onerror=alert(1)>';

describe.runIf(needs('Chromium', CHROMIUM !== undefined))('the console with the demo', () => {
  let dev;
  let browser;
  beforeAll(async () => {
    browser = await startBrowser();
    dev = await startDev({ runtime: 'workerd', args: ['--demo'] });
  }, 240_000);
  afterAll(() => Promise.all([browser?.close(), dev?.stop()]));

  const printedLink = () => /Console +(\S+)/.exec(dev.output.stdout)[1];
  const answerBecomes = (tab, label) =>
    until(async () => (await tab.page.locator('.answer').allTextContents())[0] === label, `the answer ${label}`);
  async function expectRead(tab, strokes, label) {
    await drawOn(tab.page, strokes);
    await answerBecomes(tab, label);
    if (label !== MARKUP) expect(await tab.page.locator('.unfamiliar').count()).toBe(0);
    await tab.button('Clear').click();
    await tab.page.locator('.answer').waitFor({ state: 'detached' });
  }

  it('reads a digit, learns a symbol from three drawings, shows it on the map and forgets it', async () => {
    await using tab = await openTab(browser, printedLink());
    const { page, button, link } = tab;
    await drawOn(page, DIGIT_STROKES[3][0]);
    await answerBecomes(tab, '3');
    expect(page.url()).toBe(`${dev.url}/#/models/${MODEL}/try`);
    expect(await page.locator('.verdict').textContent()).toMatch(/\d% confidence/);
    expect(await page.getByRole('list', { name: 'Nearest prototypes' }).getByRole('img').count()).toBe(4);
    await button('Clear').click();

    const before = await dev.client.getModel(MODEL);
    for (const seed of [1, 2, 3]) {
      await drawOn(page, handDrawn(SYMBOL_STROKES.triangle, seed));
      if (seed < 3) await button('Keep to teach').click();
    }
    await page.getByLabel('Label', { exact: true }).fill(MARKUP);
    await button('Teach').dblclick();
    await page.getByText(`Learned “${MARKUP}”`).waitFor();
    expect((await dev.client.getModel(MODEL)).samples).toBe(before.samples + 30);
    await expectRead(tab, handDrawn(SYMBOL_STROKES.triangle, 4), MARKUP);
    for (const digit of ['0', '7', '8']) await expectRead(tab, DIGIT_STROKES[digit][0], digit);

    await link('Map').click();
    await button(MARKUP).click();
    await page.getByRole('region', { name: 'Chosen neuron' }).getByText(MARKUP).waitFor();
    expect(await page.locator('main img').count()).toBe(0);

    await tab.goTo('Classes');
    await button(`Forget ${MARKUP}`).click();
    await button('Cancel').click();
    await dev.client.publish(MODEL, { wait: true });
    expect((await dev.client.getModel(MODEL)).classes).toContain(MARKUP);
    await button(`Forget ${MARKUP}`).click();
    await button('Forget').click();
    await button(`Forget ${MARKUP}`).waitFor({ state: 'detached' });
    expect((await dev.client.getModel(MODEL)).classes).toEqual(before.classes);
    expect(tab.problems).toEqual([]);
  });

  it('shows a prototype by pointer and by keyboard, and follows new versions', async () => {
    await using tab = await openTab(browser, printedLink());
    const { page, link } = tab;
    await link('Spec').waitFor();
    await link('Models').click();
    await link('digits').click();
    await link('Map').click();
    const sheet = page.getByRole('application', { name: 'Map of 50 by 50' });
    const chosen = page.getByRole('region', { name: 'Chosen neuron' });
    const { width } = await sheet.boundingBox();
    await sheet.hover({ position: { x: (width * 10.5) / 50, y: (width * 20.5) / 50 } });
    await chosen.getByText('Row 21, column 11 · neuron 1,010').waitFor();
    await sheet.press('ArrowDown');
    await chosen.getByText('Row 22, column 11 · neuron 1,060').waitFor();
    expect(await chosen.getByRole('img', { name: 'Prototype' }).count()).toBe(1);

    const { version } = await dev.client.send('digits', [{ input: Array(64).fill(16), label: 'full' }], { wait: true });
    await page.getByRole('region', { name: 'Map' }).getByText(`Version ${version}`).waitFor();
    expect(tab.problems).toEqual([]);
  });

  it('pins, unpins and downloads a version', async () => {
    await using tab = await openTab(browser, printedLink());
    const { page, button } = tab;
    const [, { version }] = await dev.client.versions(MODEL);
    await tab.goTo('Versions');
    await button(`Pin version ${version}`).click();
    await page.getByText(`pinned to version ${version}`).waitFor();
    expect(await dev.client.getModel(MODEL)).toMatchObject({ version, pinned: version });

    const stored = await dev.client.download(MODEL, version, 'model.safetensors');
    for (const [format, bytes] of Object.entries({ Safetensors: stored, ONNX: toOnnx(stored) })) {
      const click = button(`Download version ${version} as ${format}`).click();
      const [download] = await Promise.all([page.waitForEvent('download'), click]);
      expect(download.suggestedFilename()).toBe(`${MODEL}-v${version}.${format.toLowerCase()}`);
      expect(readFileSync(await download.path()).equals(bytes)).toBe(true);
    }
    await button(`Unpin version ${version}`).click();
    await button(`Pin version ${version}`).waitFor();
    expect((await dev.client.getModel(MODEL)).pinned).toBeNull();
    expect(tab.problems).toEqual([]);
  });

  it('predicts without a token, by keyboard alone, and asks for a token to teach', async () => {
    await using tab = await openTab(browser, dev.url);
    const { page } = tab;
    await page.getByLabel('Public model').fill(MODEL);
    await page.keyboard.press('Enter');
    const pad = page.getByRole('application', { name: 'Drawing pad' });
    await pad.waitFor();
    await until(async () => {
      await page.keyboard.press('Tab');
      return pad.evaluate((element) => element === document.activeElement);
    });
    for (const key of ['Space', ...Array(10).fill('ArrowDown'), 'Space']) await page.keyboard.press(key);
    await answerBecomes(tab, '1');
    await page.getByText('Sign in to see why').waitFor();
    expect(tab.problems).toEqual([]);

    await page.getByLabel('Label', { exact: true }).fill('1');
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor();
    await page.keyboard.type('wrong\n');
    await page.getByRole('alert').getByText('not one that this service knows').waitFor();
    await page.getByLabel('Token', { exact: true }).fill(dev.token);
    await page.keyboard.press('Enter');
    await page.getByRole('list', { name: 'Nearest prototypes' }).waitFor();
    expect(
      await page.getByLabel('Label', { exact: true }).evaluate((element) => element === document.activeElement),
    ).toBe(true);
    await page.reload();
    await tab.button('Sign out').waitFor();
    expect(tab.problems).toEqual([expect.stringContaining('401')]);
  });

  it('explains a token that lacks the scope, and drops one that is revoked', async () => {
    const { id, token } = await dev.client.createToken({ scopes: ['predict'] });
    await using tab = await openTab(browser, `${dev.url}/#token=${encodeURIComponent(token)}`);
    await tab.link('Map').click();
    await tab.page.getByRole('alert').getByText('the scope admin').waitFor();
    await dev.client.revokeToken(id);
    await tab.page.getByText('The service refused the token').waitFor();
    await tab.button('Enter a token').waitFor();
    await until(() => tab.page.evaluate(() => sessionStorage.length === 0));
  });

  it('fits a phone, takes a finger, and comes back after a lost connection', async () => {
    const phone = { viewport: { width: 340, height: 720 }, hasTouch: true, colorScheme: 'dark' };
    await using tab = await openTab(browser, printedLink(), phone);
    const { page, link } = tab;
    const { x, y } = await page.getByRole('application', { name: 'Drawing pad' }).boundingBox();
    const touch = await page.context().newCDPSession(page);
    for (const [step, type] of ['touchStart', 'touchMove', 'touchMove', 'touchMove', 'touchEnd'].entries()) {
      const touchPoints = type === 'touchEnd' ? [] : [{ x: x + 100, y: y + 190 - 50 * step }];
      await touch.send('Input.dispatchTouchEvent', { type, touchPoints });
    }
    await answerBecomes(tab, '1');
    const shown = { Try: '.neighbours', Map: '.sheet', Classes: 'table', Versions: '.versions', Models: '.model-card' };
    for (const [name, selector] of Object.entries(shown)) {
      await tab.goTo(name);
      await page.locator(selector).first().waitFor();
      expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(340);
    }
    expect(tab.problems).toEqual([]);

    await page.context().setOffline(true);
    await page.getByRole('alert').getByText('cannot be reached').waitFor();
    expect(await link(MODEL).count()).toBe(1);
    await page.context().setOffline(false);
    await page.getByRole('alert').waitFor({ state: 'detached' });
  });
});
