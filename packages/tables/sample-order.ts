import { setImmediate } from 'node:timers/promises';
import type { Input } from '../core/model/types.ts';
import { Random } from '../core/random.ts';
import { ByteFile } from './byte-file.ts';
import type { RowSample } from './sample-set.ts';

/** About how much is gathered before it goes to disk. */
const HELD_BYTES = 8 * 1024 * 1024;

/** Samples of one bucket that were written together: their lines and labels as JSON, then their vectors. */
interface Segment {
  position: number;
  textBytes: number;
  vectorBytes: number;
}

type Stored = [line: number, label: string, record?: Input];

/** Sorts samples into buckets on disk, keeping their order within each. All vectors are of one kind and length. */
class Spill {
  readonly #file = ByteFile.temporary();
  readonly #held: RowSample[][];
  readonly #segments: Segment[][];
  #heldBytes = 0;
  #kind: Uint8ArrayConstructor | Float32ArrayConstructor | undefined;
  #sampleBytes = 0;

  constructor(buckets: number) {
    this.#held = Array.from({ length: buckets }, () => []);
    this.#segments = Array.from({ length: buckets }, () => []);
  }

  add(bucket: number, sample: RowSample): void {
    const { input } = sample;
    if (this.#sampleBytes === 0) {
      this.#kind = input instanceof Uint8Array ? Uint8Array : input instanceof Float32Array ? Float32Array : undefined;
      this.#sampleBytes = 128 + (ArrayBuffer.isView(input) ? input.byteLength : 32 * Object.keys(input).length);
    }
    this.#held[bucket].push(sample);
    this.#heldBytes += this.#sampleBytes;
    if (this.#heldBytes > HELD_BYTES) this.flush();
  }

  flush(): void {
    this.#held.forEach((samples, bucket) => {
      if (samples.length === 0) return;
      const stored = samples.map(
        ({ line, label, input }): Stored => (this.#kind ? [line, label] : [line, label, input]),
      );
      const text = Buffer.from(JSON.stringify(stored));
      const views = this.#kind ? samples.map(({ input }) => input as Uint8Array | Float32Array) : [];
      const vectors = Buffer.concat(views.map((view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength)));
      this.#segments[bucket].push({ position: this.#file.size, textBytes: text.length, vectorBytes: vectors.length });
      this.#file.append(text);
      this.#file.append(vectors);
      samples.length = 0;
    });
    this.#heldBytes = 0;
  }

  *read(bucket: number): Generator<RowSample[]> {
    for (const { position, textBytes, vectorBytes } of this.#segments[bucket]) {
      const stored = JSON.parse(this.#file.read(position, textBytes).toString()) as Stored[];
      const memory = this.#file.read(position + textBytes, vectorBytes).buffer as ArrayBuffer;
      const all = new (this.#kind ?? Uint8Array)(memory);
      const size = all.length / stored.length;
      yield stored.map(([line, label, record], i) => ({
        input: record ?? all.subarray(i * size, (i + 1) * size),
        label,
        line,
      }));
    }
  }

  close(): void {
    this.#file.close();
  }
}

async function* throughBuckets(
  samples: AsyncIterable<RowSample[]>,
  buckets: number,
  bucketOf: (sample: RowSample) => number,
  arrange: (segments: Iterable<RowSample[]>) => Iterable<RowSample[]>,
): AsyncGenerator<RowSample[]> {
  const spill = new Spill(buckets);
  try {
    for await (const batch of samples) for (const sample of batch) spill.add(bucketOf(sample), sample);
    spill.flush();
    for (let bucket = 0; bucket < buckets; bucket++) {
      for (const batch of arrange(spill.read(bucket))) {
        await setImmediate();
        yield batch;
      }
    }
  } finally {
    spill.close();
  }
}

/** Class after class, each in the file's order. Every sample's label must be listed. */
export function inClassOrder(
  samples: AsyncIterable<RowSample[]>,
  labels: readonly string[],
): AsyncIterable<RowSample[]> {
  const buckets = new Map(labels.map((label, i) => [label, i]));
  return throughBuckets(
    samples,
    labels.length,
    ({ label }) => buckets.get(label) ?? 0,
    (segments) => segments,
  );
}

/** Random buckets, each then shuffled in memory, make every order equally likely. */
export function inShuffledOrder(
  samples: AsyncIterable<RowSample[]>,
  rows: number,
  width: number,
  seed: number,
): AsyncIterable<RowSample[]> {
  const random = new Random(seed);
  const buckets = Math.ceil(rows / Math.min(20_000, Math.ceil(2_000_000 / width)));
  return throughBuckets(
    samples,
    buckets,
    () => random.below(buckets),
    (segments) => [random.shuffle([...segments].flat())],
  );
}
