import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect } from 'vitest';

export const CHROMIUM = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

/** Headless Chromium that talks to nothing but the pages it is given. */
export function startBrowser() {
  const quiet = ['background-networking', 'component-update', 'sync', 'quic', 'gpu'].map((part) => `--disable-${part}`);
  const args = [...quiet, '--no-first-run', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  return chromium.launch({ executablePath: CHROMIUM, args });
}

/** A tab with nothing stored. `problems` gathers errors, warnings, breaches of the policy and requests to other hosts. */
export async function openTab(browser, url, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1200, height: 800 }, ...options });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  const problems = [];
  page.on('console', (message) => ['error', 'warning'].includes(message.type()) && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(String(error)));
  page.on(
    'request',
    (request) => new URL(request.url()).origin === new URL(url).origin || problems.push(request.url()),
  );
  await page.addInitScript(() => {
    addEventListener('securitypolicyviolation', (event) => console.error(`Policy: ${event.violatedDirective}`));
  });
  await page.goto(url);
  const byRole = (role) => (name) => page.getByRole(role, { name, exact: true });
  return {
    page,
    problems,
    button: byRole('button'),
    link: byRole('link'),
    /** Follows the navigation's link. A warning that appears at any time may have one of the same name. */
    goTo: (name) => page.getByRole('navigation').getByRole('link', { name, exact: true }).click(),
    [Symbol.asyncDispose]: () => context.close(),
  };
}

/** Draws strokes of a 100 by 100 box on the pad, with the mouse. */
export async function drawOn(page, strokes) {
  const pad = page.getByRole('application', { name: 'Drawing pad' });
  await pad.scrollIntoViewIfNeeded();
  const { x, y, width } = await pad.boundingBox();
  for (const stroke of strokes) {
    for (const [index, [across, down]] of stroke.entries()) {
      await page.mouse.move(x + width * (0.18 + across * 0.0064), y + width * (0.18 + down * 0.0064));
      if (index === 0) await page.mouse.down();
    }
    await page.mouse.up();
  }
}

export function dropText(page, name, text) {
  return page.locator('body').evaluate(
    (body, [name, text]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], name));
      body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
    },
    [name, text],
  );
}

/** Drags files or folders from the disk onto the page. */
export async function dropPaths(page, ...files) {
  const session = await page.context().newCDPSession(page);
  const drag = { x: 20, y: 200, data: { items: [], files, dragOperationsMask: 1 } };
  for (const type of ['dragEnter', 'dragOver', 'drop'])
    await session.send('Input.dispatchDragEvent', { type, ...drag });
}

/**
 * Checks that the page fits a phone and names no flag of the command line. With `SCREENSHOTS=FOLDER`, it also saves the
 * page there: wide and narrow, light and dark.
 */
export async function inspect(page, name) {
  const folder = process.env.SCREENSHOTS;
  for (const width of [340, 1200]) {
    await page.setViewportSize({ width, height: 800 });
    for (const colorScheme of folder ? ['dark', 'light'] : []) {
      await page.emulateMedia({ colorScheme });
      await page.screenshot({ path: join(folder, `${name}-${width}-${colorScheme}.png`), fullPage: true });
    }
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(width);
  }
  expect((await page.locator('main').innerText()).replaceAll('--data-binary', '')).not.toMatch(/--[a-z]|satsom models/);
}
