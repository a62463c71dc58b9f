// How unlike x each row is, by the measures other than Euclidean distance. 0 means alike.
import { firstLanes, sumLanes } from '../lanes';
import { dot } from '../vector';

function addSquare(sum: v128, v: v128): v128 {
  return f32x4.add(sum, f32x4.mul(v, v));
}

function gap(w: usize, x: usize): v128 {
  return f32x4.sub(v128.load(x), v128.load(w));
}

function centred(at: usize, level: v128): v128 {
  return f32x4.sub(v128.load(at), level);
}

/** Σ|x − w| */
export function manhattanDistances(weights: usize, count: i32, features: i32, x: usize, out: usize): void {
  const end = (<usize>features) << 2;
  for (let row = 0, w = weights; row < count; row++, w += end) {
    let even = f32x4.splat(0);
    let odd = even;
    let at: usize = 0;
    for (; at + 32 <= end; at += 32) {
      even = f32x4.add(even, f32x4.abs(gap(w + at, x + at)));
      odd = f32x4.add(odd, f32x4.abs(gap(w + at + 16, x + at + 16)));
    }
    for (; at < end; at += 16) even = f32x4.add(even, v128.and(f32x4.abs(gap(w + at, x + at)), firstLanes(<i32>(end - at) >> 2)));
    store<f32>(out + ((<usize>row) << 2), sumLanes(f32x4.add(even, odd)));
  }
}

/** 1 − cos. A zero vector has no direction: it is 0 from another zero vector, and 1 from the rest. */
export function cosineDistances(weights: usize, count: i32, features: i32, x: usize, out: usize): void {
  const end = (<usize>features) << 2;
  const whole = end & ~15;
  const tail = firstLanes(features & 3);
  const xx = <f64>dot(x, x, features);
  for (let row = 0, w = weights; row < count; row++, w += end) {
    let products = f32x4.splat(0);
    let squares = products;
    for (let at: usize = 0; at < whole; at += 16) {
      const value = v128.load(w + at);
      products = f32x4.add(products, f32x4.mul(value, v128.load(x + at)));
      squares = addSquare(squares, value);
    }
    const last = v128.and(v128.load(w + whole), tail);
    const wx = <f64>sumLanes(f32x4.add(products, f32x4.mul(last, v128.and(v128.load(x + whole), tail))));
    const ww = <f64>sumLanes(addSquare(squares, last));
    const cosine = ww * xx > 0 ? wx / sqrt(ww * xx) : ww == xx ? 1.0 : 0.0;
    store<f32>(out + ((<usize>row) << 2), <f32>max(1 - cosine, 0));
  }
}

function meanOf(v: usize, features: i32): f32 {
  const end = (<usize>features) << 2;
  // Summing the steps from the first value keeps the digits that a high level would take.
  const first = v128.load32_splat(v);
  let even = f32x4.splat(0);
  let odd = even;
  let at: usize = 0;
  for (; at + 32 <= end; at += 32) {
    even = f32x4.add(even, centred(v + at, first));
    odd = f32x4.add(odd, centred(v + at + 16, first));
  }
  for (; at < end; at += 16) even = f32x4.add(even, v128.and(centred(v + at, first), firstLanes(<i32>(end - at) >> 2)));
  return load<f32>(v) + sumLanes(f32x4.add(even, odd)) / <f32>features;
}

/**
 * 1 − SSIM, with each factor written as 1 − difference/size, so that nothing cancels when the vectors are alike:
 * 2μₓμᵧ = μₓ² + μᵧ² − (μₓ − μᵧ)², and 2cov = varₓ + varᵧ − var(x − y).
 */
export function ssimDistances(weights: usize, count: i32, features: i32, x: usize, out: usize, c1: f64, c2: f64): void {
  const end = (<usize>features) << 2;
  const whole = end & ~15;
  const tail = firstLanes(features & 3);
  const meanX = meanOf(x, features);
  const levelX = f32x4.splat(meanX);
  let squares = addSquare(f32x4.splat(0), v128.and(centred(x + whole, levelX), tail));
  for (let at: usize = 0; at < whole; at += 16) squares = addSquare(squares, centred(x + at, levelX));
  const spreadX = <f64>sumLanes(squares);
  for (let row = 0, w = weights; row < count; row++, w += end) {
    const meanW = meanOf(w, features);
    const level = f32x4.splat(meanW);
    let spread = f32x4.splat(0);
    let gaps = spread;
    for (let at: usize = 0; at < whole; at += 16) {
      const value = centred(w + at, level);
      spread = addSquare(spread, value);
      gaps = addSquare(gaps, f32x4.sub(value, centred(x + at, levelX)));
    }
    const last = centred(w + whole, level);
    spread = addSquare(spread, v128.and(last, tail));
    gaps = addSquare(gaps, v128.and(f32x4.sub(last, centred(x + whole, levelX)), tail));
    const a = <f64>meanX;
    const b = <f64>meanW;
    const inLevel = ((a - b) * (a - b)) / (a * a + b * b + c1);
    const inShape = <f64>sumLanes(gaps) / (spreadX + <f64>sumLanes(spread) + c2 * <f64>features);
    store<f32>(out + ((<usize>row) << 2), <f32>(inLevel + inShape - inLevel * inShape));
  }
}
