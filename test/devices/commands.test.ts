import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { afterAll, describe, expect, it } from 'vitest';
import { freePort } from '../../apps/cli/dev/local-redis.ts';
import { isInstalled } from '../../apps/trainer/devices/gpus.ts';
import { Classifier, FrozenModel } from '../../packages/core/index.ts';
import { blobs } from '../support/blobs.ts';
import { runCli, scratchFolder, startCli } from '../support/cli.ts';
import { expectAlike, hasSwiftShader, SOFTWARE_GPU, SWIFTSHADER_ONLY } from '../support/devices.ts';
import { largestGap } from '../support/largest-gap.ts';
import { calmVersion, newestVersion, SMALL_SPEC, someSamples } from '../support/trainer-kit.ts';
import { useRig } from '../support/trainer-rig.ts';
import { until } from '../support/until.ts';

const folder = scratchFolder();
afterAll(() => folder.remove());

function table(name, samples) {
  const header = [...samples[0].input.map((_, index) => `x${index}`), 'kind'];
  writeFileSync(folder.file(name), [header, ...samples.map(({ input, label }) => [...input, label])].join('\n'));
  return name;
}

const fit = (args, env) => runCli(['fit', '--label', 'kind', ...args], { cwd: folder.path, env });
const load = (name) => Classifier.load(readFileSync(folder.file(name)));

describe('satsom fit --device', () => {
  const small = table('small.csv', blobs({ a: 150, b: 150 }));

  it.skipIf(isInstalled('cuda'))('refuses a missing device, from SATSOM_DEVICE too', async () => {
    const { code, stderr } = await fit([small, '--out', 'never'], { SATSOM_DEVICE: 'cuda' });
    expect(code).not.toBe(0);
    expect(stderr).toContain('npm install @tensorflow/tfjs-node-gpu');
    expect(existsSync(folder.file('never'))).toBe(false);
  });

  it.runIf(hasSwiftShader)('refuses an adapter that runs on the CPU', async () => {
    const { code, stderr } = await fit([small, '--out', 'never', '--device', 'webgpu'], SWIFTSHADER_ONLY);
    expect(code).not.toBe(0);
    expect(stderr).toMatch(/fell back to swiftshader.*SATSOM_ALLOW_SOFTWARE_GPU=1/);
  });

  it.runIf(hasSwiftShader)('writes the same model on WebGPU as on the CPU', async () => {
    const args = [small, '--grid', '6x6', '--json', '--out'];
    const onGpu = await fit([...args, 'gpu', '--device', 'webgpu'], SOFTWARE_GPU);
    const byAuto = await fit([...args, 'cpu']);
    expect(onGpu.stderr).toContain('Learning on webgpu (swiftshader');
    expect(byAuto.stderr).toContain('Learning on the CPU: the map is too small');
    expect([onGpu, byAuto].map(({ stdout }) => JSON.parse(stdout).device)).toEqual(['webgpu', 'cpu']);
    expectAlike(load('gpu'), load('cpu'));
    // Equal bits would mean that the CPU had done the work.
    expect(load('gpu').view().weights).not.toEqual(load('cpu').view().weights);
  });
});

describe.runIf(hasSwiftShader)('satsom trainer --device', () => {
  const rig = useRig();
  const start = (env, ...args) =>
    startCli(['trainer', '--threads', '1', ...args], {
      env: { ...env, REDIS_URL: rig.url, SATSOM_STORE: rig.store.location },
    });
  const childrenOf = ({ pid }) =>
    readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
  const isRunning = (pid) => existsSync(`/proc/${pid}/cmdline`) && readFileSync(`/proc/${pid}/cmdline`).length > 0;

  it('does not start on a device that fell back to the CPU', async () => {
    const { code, stderr } = await start(SWIFTSHADER_ONLY, '--device', 'webgpu').done;
    expect(code).not.toBe(0);
    expect(stderr).toContain('The device webgpu cannot be used: it fell back');
  });

  it('is alive but not ready while the device opens, and can be stopped meanwhile', async () => {
    const port = await freePort();
    const trainer = start(SOFTWARE_GPU, '--device', 'webgpu', '--port', String(port));
    const status = async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).status;
    let opening;
    try {
      // A frozen process stands in for a driver that compiles kernels.
      // Until a child runs its own program, its parent waits for it.
      const hasStarted = (pid) => !readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('--device');
      opening = await until(() => childrenOf(trainer.child).find(hasStarted), "the device's process");
      process.kill(opening, 'SIGSTOP');
      expect([await status('/healthz'), await status('/readyz')]).toEqual([200, 503]);
      trainer.child.kill('SIGTERM');
      await until(() => trainer.child.exitCode !== null, 'the trainer to end');
      expect(trainer.child.exitCode).toBe(0);
    } finally {
      if (opening) process.kill(opening, 'SIGKILL');
      await trainer.stop();
    }
  });

  it('auto looks at the GPUs for a large map, logs why it keeps to the CPU, and leaves no process', async () => {
    const record = await rig.create('m', { input: { size: 256, range: [0, 255] } });
    const trainer = start(SWIFTSHADER_ONLY);
    try {
      await rig.teach(record, someSamples(1, 5, ['a'], 256));
      expect(trainer.output.stderr).toMatch(
        /"device":"cpu","reason":"[^"]*webgpu cannot be used: it fell back[^\n]*chose a/,
      );
      expect(childrenOf(trainer.child)).toEqual([]);
    } finally {
      await trainer.stop();
    }
  });

  it("learns and solves on the device, and loses no sample when the device's process dies", async () => {
    const spec = { ...SMALL_SPEC, readout: 'fitted' };
    const steps = [someSamples(1, 200), { forget: 'c' }, someSamples(2, 150), someSamples(3, 150, ['a', 'd'])];
    const record = await rig.create('m', spec);
    const trainer = start(
      SOFTWARE_GPU,
      '--device',
      'webgpu',
      '--idle-seconds',
      '600',
      '--publish-seconds',
      '600',
      '--port',
      '0',
    );
    let processes = [];
    try {
      const [, port] = await trainer.waitFor(/"port":(\d+)/);
      await rig.teach(record, steps[0]);
      // These are then in the device's memory and in no checkpoint.
      await rig.send(record, steps[1], steps[2]);
      const metrics = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
      await until(async () => /samples\w*_total\{model="m"\} 350/.test(await metrics()), 'the samples to be learned');
      const learner = childrenOf(trainer.child).find((pid) => readFileSync(`/proc/${pid}/cmdline`).includes('learner'));
      process.kill(learner, 'SIGKILL');
      await rig.teach(record, steps[3]);
      processes = childrenOf(trainer.child);
    } finally {
      expect((await trainer.stop()).code).toBe(0);
    }
    const { stderr } = trainer.output;
    expect(stderr).toContain('The device webgpu failed: its process ended (SIGKILL)');
    expect(stderr).toContain('"task":"solve","device":"webgpu"');
    expect(stderr).not.toContain('solving on the CPU');
    expect(processes).toHaveLength(2);
    expect(processes.filter(isRunning)).toEqual([]);

    const [found, expected] = [await newestVersion(rig.store, 'm'), calmVersion(spec, steps)].map(FrozenModel.load);
    // The estimate comes from weights that differ in their last digits.
    const counts = ({ estimate: _, importance: __, warnings: ___, ...rest }) => rest;
    expect(counts(found.info.stats)).toEqual(counts(expected.info.stats));
    expect(found.info.stats.estimate.accuracy).toBeCloseTo(expected.info.stats.estimate.accuracy, 1);
    expect(found.view().weights).not.toEqual(expected.view().weights);
    expect(largestGap(found.view().weights, expected.view().weights)).toBeLessThan(1e-5);
  }, 240_000);
});
