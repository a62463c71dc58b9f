/** Models that are made from another's history, or from a checkpoint. */
import { describe, expect, test } from 'vitest';
import { SatsomClient } from '../../packages/satsom/client.ts';
import { trained } from '../support/edge.ts';
import { A, B, C, OFF, useService, wait } from '../support/service-rig.ts';
import { SMALL_SPEC } from '../support/trainer-kit.ts';

const { rig, start, send, expectModel, expectTaught } = useService();

describe('copy', () => {
  test('teaches a model with another rule and a further column, which can be corrected in turn', async () => {
    const column = (name) => ({ name, type: 'number' });
    const day = { name: 'day', type: 'date', lenient: true };
    await start({ ...SMALL_SPEC, input: { columns: [day, column('x'), column('y')] } });
    const rows = (samples) => samples.map(({ input: [x, y], label }) => ({ input: { x, y }, label }));
    const batch = await send(A.map(({ input: [x, y], label }) => ({ input: [x, y], label })));
    await send(rows(B));
    const spec = { input: { columns: ['z', 'x', 'y'].map(column) }, rule: 'balanced', params: { gridShape: [4, 4] } };
    expect(await rig.client.copy('m', 'n', spec, wait)).toMatchObject({ created: true, whole: true, samples: 40 });
    expect(await rig.client.copy('m', 'n', spec, wait)).toMatchObject({ created: false, samples: 40 });
    await expectModel(trained(spec, rows([...A, ...B])), 'n');
    await rig.client.undo('n', { batch }, wait);
    await expectModel(trained(spec, rows(B)), 'n');
  });

  test('says when the history is not whole, and refuses what it cannot do', async () => {
    await start(SMALL_SPEC, OFF);
    await send(A);
    await expect(rig.client.copy('m', 'n', SMALL_SPEC)).rejects.toThrow(/keeps no history/);
    await rig.client.retain('m', { maxMiB: 1 });
    await send(B);
    await expect(rig.client.copy('m', 'n', { input: { size: 7 } })).rejects.toMatchObject({ code: 'invalid_spec' });
    await expect(rig.client.copy('m', 'm', SMALL_SPEC)).rejects.toMatchObject({ code: 'conflict' });
    const { token } = await rig.client.createToken({ scopes: ['admin'], models: ['n'] });
    await expect(new SatsomClient({ url: rig.edge.url, token }).copy('m', 'n', SMALL_SPEC)).rejects.toMatchObject({
      code: 'forbidden',
    });
    expect(await rig.client.copy('m', 'n', SMALL_SPEC)).toMatchObject({
      whole: false,
      warnings: expect.arrayContaining([expect.stringMatching(/not whole/)]),
    });
    await rig.client.publish('n', wait);
    await expectModel(trained(SMALL_SPEC, B), 'n');

    const tiny = { ...SMALL_SPEC, rule: 'balanced', params: { gridShape: [1, 2] } };
    await expect(rig.client.copy('m', 'tiny', tiny, wait)).rejects.toThrow(/does not fit/);
    await rig.client.send('tiny', A.slice(0, 1), wait);
    await expectModel(trained(tiny, A.slice(0, 1)), 'tiny');
  });
});

describe('a pushed checkpoint', () => {
  test('is served, goes on learning, and is the base of a history', async () => {
    await rig.train();
    const pushed = trained(SMALL_SPEC, A).save({ format: 1, jobs: 7, batches: [] });
    expect(await rig.client.push('m', pushed, wait)).toMatchObject({ created: true, samples: 20 });
    await send(B);
    await send(C);
    expect(await rig.client.push('m', pushed, wait)).toMatchObject({ created: false, samples: 60 });
    await expect(rig.client.push('m', trained(SMALL_SPEC, B).save())).rejects.toMatchObject({ code: 'conflict' });
    await rig.client.undo('m', 'last', wait);
    await expectTaught(A, B);
    await rig.client.push('n', await rig.client.checkpoint('m'), wait);
    await expectModel(trained(SMALL_SPEC, [...A, ...B]), 'n');
  });
});
