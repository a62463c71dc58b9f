/** Scrambles 32 bits (the finalizer of MurmurHash3). */
export function mixBits(value: number): number {
  const a = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const b = Math.imul(a ^ (a >>> 13), 0xc2b2ae35);
  return (b ^ (b >>> 16)) >>> 0;
}

/** The `index`-th number in [0,1) of the sequence that `seed` names. */
export function uniformAt(seed: number, index: number): number {
  const key = mixBits(
    mixBits(seed | 0) + mixBits(Math.floor(seed / 2 ** 32) + 0x9e3779b9) + Math.floor(index / 2 ** 32),
  );
  return mixBits(mixBits(Math.imul(index | 0, 0x9e3779b9) + key) ^ key) / 2 ** 32;
}

/** A seeded generator whose whole state is `position`, so it is saved and resumed as one number. */
export class Random {
  readonly seed: number;
  position: number;

  constructor(seed: number, position = 0) {
    this.seed = seed;
    this.position = position;
  }

  /** Uniform in [0,1). */
  next(): number {
    return uniformAt(this.seed, this.position++);
  }

  /** A whole number in [0, count). */
  below(count: number): number {
    return Math.floor(this.next() * count);
  }

  /** Standard normal, by Box–Muller. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  /** Fills with standard normal values, using both halves of each Box–Muller pair. */
  fillNormal(values: Float32Array): void {
    for (let index = 0; index < values.length; index += 2) {
      const radius = Math.sqrt(-2 * Math.log(1 - this.next()));
      const angle = 2 * Math.PI * this.next();
      values[index] = radius * Math.cos(angle);
      if (index + 1 < values.length) values[index + 1] = radius * Math.sin(angle);
    }
  }

  /** Shuffles in place. */
  shuffle<T extends { length: number; [index: number]: unknown }>(items: T): T {
    for (let i = items.length - 1; i > 0; i--) {
      const j = this.below(i + 1);
      [items[i], items[j]] = [items[j], items[i]];
    }
    return items;
  }
}
