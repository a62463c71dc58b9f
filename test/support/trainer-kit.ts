import { Random } from '../../packages/base/index.ts';
import { isIdle, packSamples, samplesJob, versionKey } from '../../packages/protocol/index.ts';
import { readBytes, readModel } from '../../packages/storage/index.ts';
import { Taught } from './taught.ts';
import { until } from './until.ts';

/** Small, and sensitive to the order of its samples. */
export const SMALL_SPEC = { input: { size: 6, range: [0, 255] }, params: { gridShape: [6, 6] }, seed: 3 };

/** Noisy samples around one centre a label. */
export function someSamples(seed, count, labels = ['a', 'b', 'c'], size = 6) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const label = labels[random.below(labels.length)];
    const centre = new Random(label.charCodeAt(0));
    return { label, input: Uint8Array.from({ length: size }, () => centre.below(200) + random.below(56)) };
  });
}

/** A step is an array of samples, or `{forget: label}`. */
export function jobOf(record, step) {
  return Array.isArray(step)
    ? samplesJob(record.spec, step, packSamples(step))
    : { kind: 'forget', label: step.forget };
}

/** The version that these steps give with no service in between, when a forgotten class was never met. */
export function calmVersion(spec, steps) {
  const taught = new Taught();
  for (const step of steps) {
    if (Array.isArray(step)) taught.send(step, step);
    else taught.forget(step.forget);
  }
  return Buffer.from(taught.model(spec).freeze().save());
}

export async function newestVersion(store, name) {
  const { head } = await readModel(store, name);
  return Buffer.from((await readBytes(store, versionKey(name, head.version, 'model.safetensors'))).bytes);
}

/** Waits until all that was sent is published or has failed, and gives the queue's status. */
export function drained(producer, record) {
  return until(async () => {
    const status = await producer.status(record);
    return isIdle(status) && status;
  }, `the queue of ${record.name} to drain`);
}

/** Flips a bit in the middle of a stored file. */
export async function damage(store, key) {
  const { bytes } = await readBytes(store, key);
  bytes[bytes.length >> 1] ^= 1;
  await store.put(key, bytes);
}
