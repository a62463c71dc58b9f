import { Random } from '../../packages/base/index.ts';
import { neuronsThatFit } from '../../packages/core/spec.ts';
import { setPin } from '../../packages/storage/index.ts';
import { filesOf, publish, trained } from './edge.ts';

/** Swaps between two versions of the largest model that the limit allows, and gives the peak of memory. */
export async function swapLargest(
  edge,
  { limitBytes, precision = 'f32', explain = false, features = 784, swaps = 50 },
) {
  const random = new Random(1);
  const samples = Array.from({ length: 10 }, (_, label) => ({
    label: String(label),
    input: Array.from({ length: features }, () => Math.floor(256 * random.next())),
  }));
  const neurons = neuronsThatFit(precision, { features, classes: 10 }, limitBytes);
  const spec = {
    input: { size: features, range: [0, 255] },
    precision,
    params: { gridShape: [50, Math.floor(neurons / 50)] },
  };
  const files = filesOf(trained(spec, samples));
  for (let i = 0; i < 2; i++) await publish(edge.store, 'largest', files);
  const inputs = samples.map(({ input }) => input);
  const ask = () => edge.client.predict('largest', inputs.slice(0, 4));
  await edge.client.getModel('largest');
  let peak = await edge.memory();
  for (let swap = 0; swap < swaps; swap++) {
    const version = 1 + (swap % 2);
    await setPin(edge.store, 'largest', version);
    await Promise.all([edge.client.getModel('largest'), ask()]);
    while ((await ask()).version !== version);
    if (explain && swap % 10 === 0) await edge.client.predict('largest', [inputs[0]], { explain: true });
    const memory = await edge.memory();
    if (memory.total > peak.total) peak = memory;
  }
  return { ...peak, fileBytes: files.files['model.safetensors'].bytes, loads: (await edge.client.cache()).loads };
}
