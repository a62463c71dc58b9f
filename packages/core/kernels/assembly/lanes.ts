// Helpers on four float lanes. Rows are not padded: a kernel reads up to 64 bytes past an array and masks the excess.

/** Selects the first `count` lanes. */
export function firstLanes(count: i32): v128 {
  return i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count));
}

export function sumLanes(v: v128): f32 {
  return f32x4.extract_lane(v, 0) + f32x4.extract_lane(v, 1) + (f32x4.extract_lane(v, 2) + f32x4.extract_lane(v, 3));
}

export function minLane(v: v128): f32 {
  const pairs = f32x4.pmin(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1));
  return min(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
}

export function maxLane(v: v128): f32 {
  return -minLane(f32x4.neg(v));
}

function sumPairs(a: v128, b: v128): v128 {
  return f32x4.add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

/** The lane sums of four vectors, added in the order of `sumLanes`. */
export function sumEach(a: v128, b: v128, c: v128, d: v128): v128 {
  return sumPairs(sumPairs(a, b), sumPairs(c, d));
}

/** Stores the first `count` lanes and leaves the memory after them as it is. */
export function storeLanes(at: usize, v: v128, count: i32): void {
  v128.store(at, count >= 4 ? v : v128.bitselect(v, v128.load(at), firstLanes(count)));
}

/** Stores the lanes `step` bytes apart. */
export function storeApart(at: usize, step: usize, v: v128): void {
  v128.store32_lane(at, v, 0);
  v128.store32_lane(at + step, v, 1);
  v128.store32_lane(at + 2 * step, v, 2);
  v128.store32_lane(at + 3 * step, v, 3);
}

function horner(sum: v128, r: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, r), f32x4.splat(coefficient));
}

/** e^x for x ≤ 0, to about 2e-7. Below −60 it gives 0, which keeps later products out of the denormal range. */
export function expLanes(x: v128): v128 {
  const n = f32x4.nearest(f32x4.mul(x, f32x4.splat(<f32>Math.LOG2E)));
  // ln 2 in two parts, the first of which multiplies without rounding.
  const r = f32x4.add(f32x4.sub(x, f32x4.mul(n, f32x4.splat(355 / 512.0))), f32x4.mul(n, f32x4.splat(2.1219444e-4)));
  let sum = horner(horner(f32x4.splat(1 / 720.0), r, 1 / 120.0), r, 1 / 24.0);
  sum = horner(horner(horner(horner(sum, r, 1 / 6.0), r, 0.5), r, 1), r, 1);
  // Adding 2²³ + 127 leaves the biased exponent of 2ⁿ in the low bits.
  const power = i32x4.shl(f32x4.add(n, f32x4.splat(8388735)), 23);
  const alive = f32x4.gt(x, f32x4.splat(-60));
  return v128.and(f32x4.mul(sum, v128.and(power, alive)), alive);
}
