// Taking things back in the console. tables.test.ts runs this on its stack.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Producer } from '../../packages/queue/index.ts';
import { readRecord } from '../../packages/storage/index.ts';
import { FolderStore } from '../../packages/storage/node.ts';
import { jobOf } from '../support/trainer-kit.ts';

export function history(stack, openAt) {
  it('pages through the history, undoes from a batch on, erases, and retries', async () => {
    const { client, dir, redisUrl } = stack();
    await client.createModel('log', { input: { size: 1, range: [0, 30] }, rule: 'balanced' });
    const record = await readRecord(new FolderStore(join(dir, 'node/store')), 'log');
    const producer = new Producer({ redisUrl });
    const start = Date.now() - 60_000;
    // The batches 2 and 3, which lie on two pages, have one time.
    for (let i = 0; i < 23; i++) {
      const job = jobOf(record, [{ input: [i], label: `class ${i}` }]);
      await producer.enqueue(record, { ...job, origin: { at: start + (i === 3 ? 2 : i) } });
    }
    await producer.close();
    await client.publish('log', { wait: true });
    const classes = async () => (await client.getModel('log')).classes;
    const versions = async () => (await client.versions('log')).length;

    await using tab = await openAt('/models/log/history');
    const { page, button } = tab;
    const batches = page.getByRole('list', { name: 'Batches, newest first' }).locator('> li');
    const row = (i) => batches.filter({ has: page.getByText(`class ${i}`, { exact: true }) });
    const fromHere = (i) => row(i).getByRole('button', { name: 'Undo this and later…' });
    await fromHere(4).waitFor();
    expect([await batches.count(), await row(3).count(), await fromHere(3).count()]).toEqual([20, 1, 0]);
    await button('Older').click();
    await fromHere(2).click();
    await page.getByLabel('Also erase').check();
    await page.getByRole('dialog').getByRole('button', { name: 'Undo' }).click();
    await page.getByText('Undid this batch and all later ones').waitFor();
    expect([await classes(), await versions()]).toEqual([['class 0', 'class 1'], 1]);

    await tab.goTo('Classes');
    await button('Forget class 1').click();
    await page.getByLabel('Also erase').check();
    await page.getByRole('dialog').getByRole('button', { name: 'Forget' }).click();
    await button('Forget class 1').waitFor({ state: 'detached' });
    expect([await classes(), await versions()]).toEqual([['class 0'], 1]);

    await expect(client.rename('log', 'late', 'last', { wait: true })).rejects.toThrow(/no class "late"/);
    await client.send('log', [{ input: [9], label: 'late' }], { wait: true });
    await tab.goTo('Quality');
    await button('Retry').click();
    await expect.poll(classes, { timeout: 30_000 }).toEqual(['class 0', 'last']);
    expect(tab.problems).toEqual([]);
  });
}
