import { firstLanes, sumLanes } from './lanes';

export function dot(a: usize, b: usize, length: i32): f32 {
  const whole = (<usize>(length & ~3)) << 2;
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < whole; at += 16) sum = f32x4.add(sum, f32x4.mul(v128.load(a + at), v128.load(b + at)));
  const tail = firstLanes(length & 3);
  return sumLanes(f32x4.add(sum, f32x4.mul(v128.and(v128.load(a + whole), tail), v128.and(v128.load(b + whole), tail))));
}

/** y += factor·x */
export function addScaled(y: usize, x: usize, factor: f32, length: i32): void {
  const end = (<usize>length) << 2;
  const factors = f32x4.splat(factor);
  let at: usize = 0;
  for (; at + 16 <= end; at += 16) {
    v128.store(y + at, f32x4.add(v128.load(y + at), f32x4.mul(factors, v128.load(x + at))));
  }
  for (; at < end; at += 4) store<f32>(y + at, load<f32>(y + at) + factor * load<f32>(x + at));
}

function towards(w: v128, x: v128, rate: v128): v128 {
  const moved = f32x4.add(w, f32x4.mul(rate, f32x4.sub(x, w)));
  // A weight that is always pulled to 0 would end as a denormal, which the processor multiplies 100 times slower.
  return v128.and(moved, f32x4.gt(f32x4.abs(moved), f32x4.splat(1e-18)));
}

/** w += rate·(x − w) */
export function pullRow(w: usize, x: usize, rate: f32, length: i32): void {
  const whole = (<usize>(length & ~3)) << 2;
  const rates = f32x4.splat(rate);
  let at: usize = 0;
  for (; at + 32 <= whole; at += 32) {
    v128.store(w + at, towards(v128.load(w + at), v128.load(x + at), rates));
    v128.store(w + at, towards(v128.load(w + at, 16), v128.load(x + at, 16), rates), 16);
  }
  for (; at < (<usize>length) << 2; at += 16) {
    const old = v128.load(w + at);
    const live = firstLanes(length - <i32>(at >> 2));
    v128.store(w + at, v128.bitselect(towards(v128.and(old, live), v128.and(v128.load(x + at), live), rates), old, live));
  }
}

/** Pulls each listed row toward x at its own rate. Four rows move together, so that their waits for memory overlap. */
export function pullRows(weights: usize, features: i32, x: usize, rows: usize, rates: usize, count: i32): void {
  const step = (<usize>features) << 2;
  const whole = step & ~15;
  const end = (<usize>count) << 2;
  let next: usize = 0;
  for (; next + 16 <= end; next += 16) {
    const a = weights + <usize>load<i32>(rows + next) * step;
    const b = weights + <usize>load<i32>(rows + next, 4) * step;
    const c = weights + <usize>load<i32>(rows + next, 8) * step;
    const d = weights + <usize>load<i32>(rows + next, 12) * step;
    const rateA = v128.load32_splat(rates + next);
    const rateB = v128.load32_splat(rates + next, 4);
    const rateC = v128.load32_splat(rates + next, 8);
    const rateD = v128.load32_splat(rates + next, 12);
    for (let at: usize = 0; at < whole; at += 16) {
      const value = v128.load(x + at);
      v128.store(a + at, towards(v128.load(a + at), value, rateA));
      v128.store(b + at, towards(v128.load(b + at), value, rateB));
      v128.store(c + at, towards(v128.load(c + at), value, rateC));
      v128.store(d + at, towards(v128.load(d + at), value, rateD));
    }
    for (let at = next; whole < step && at < next + 16; at += 4) {
      pullRow(weights + <usize>load<i32>(rows + at) * step + whole, x + whole, load<f32>(rates + at), features & 3);
    }
  }
  for (; next < end; next += 4) pullRow(weights + <usize>load<i32>(rows + next) * step, x, load<f32>(rates + next), features);
}
