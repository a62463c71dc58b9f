// Prototypes in 8 bits: a row's weight is offset + scale·byte.
import { firstLanes, maxLane, minLane, storeApart, storeLanes, sumEach, sumLanes } from './lanes';

/** Each row's squared norm. */
export function byteNorms(rows: usize, count: i32, features: i32, scales: usize, offsets: usize, out: usize): void {
  for (let row = 0; row < count; row++) {
    const from = rows + <usize>row * features;
    const scale = v128.load32_splat(scales + ((<usize>row) << 2));
    const offset = v128.load32_splat(offsets + ((<usize>row) << 2));
    let sum = f32x4.splat(0);
    for (let at = 0; at < features; at += 4) {
      const bytes = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(from + at))));
      const weight = v128.and(f32x4.add(offset, f32x4.mul(scale, bytes)), firstLanes(features - at));
      sum = f32x4.add(sum, f32x4.mul(weight, weight));
    }
    store<f32>(out + ((<usize>row) << 2), sumLanes(sum));
  }
}

/** Rounds x to 16-bit steps around 0, as many as the 32-bit sums can take, and gives the step. */
function roundQuery(x: usize, features: i32, out: usize): f32 {
  let peak = f32x4.splat(1e-18);
  for (let at = 0; at < features; at += 4) {
    peak = f32x4.pmax(peak, f32x4.abs(v128.and(v128.load(x + ((<usize>at) << 2)), firstLanes(features - at))));
  }
  const step = maxLane(peak) / <f32>min(32767, i32.MAX_VALUE / (255 * (features / 4 + 4)));
  for (let at = 0; at < features + 8; at += 4) {
    const values = v128.and(v128.load(x + ((<usize>at) << 2)), firstLanes(features - at));
    const steps = i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.div(values, f32x4.splat(step))));
    v128.store64_lane(out + ((<usize>at) << 1), i16x8.narrow_i32x4_s(steps, steps), 0);
  }
  return step;
}

function addProducts(sum: v128, row: usize, query: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(v128.load8x8_u(row), query));
}

/** Four rows' products with the query. */
function fourProducts(a: usize, b: usize, c: usize, d: usize, shorts: usize, features: i32): v128 {
  let sumA = i32x4.splat(0);
  let sumB = sumA;
  let sumC = sumA;
  let sumD = sumA;
  for (let at: usize = 0; at < <usize>features; at += 8) {
    const query = v128.load(shorts + (at << 1));
    sumA = addProducts(sumA, a + at, query);
    sumB = addProducts(sumB, b + at, query);
    sumC = addProducts(sumC, c + at, query);
    sumD = addProducts(sumD, d + at, query);
  }
  const floatA = f32x4.convert_i32x4_s(sumA);
  const floatB = f32x4.convert_i32x4_s(sumB);
  return sumEach(floatA, floatB, f32x4.convert_i32x4_s(sumC), f32x4.convert_i32x4_s(sumD));
}

/** Squared distances from x, as ‖x‖² + ‖w‖² − 2·x·w with the product in integers. `scratch` holds features + 16 shorts. */
export function byteDistances(
  rows: usize,
  count: i32,
  features: i32,
  scales: usize,
  offsets: usize,
  norms: usize,
  x: usize,
  scratch: usize,
  out: usize,
): void {
  const step = roundQuery(x, features, scratch);
  let total: f64 = 0;
  let squares: f64 = 0;
  for (let at = 0; at < features; at++) {
    const value = <f64>load<i16>(scratch + ((<usize>at) << 1));
    total += value;
    squares += value * value;
  }
  const sumX = f32x4.splat(<f32>total);
  const normX = f32x4.splat(<f32>(squares * step * step));
  // The quarters of the rows are read side by side, as in `distances`.
  const quarter = <usize>(count >> 2);
  const apart = quarter * <usize>features;
  for (let row: usize = 0; row < quarter; row++) {
    const a = rows + row * <usize>features;
    storeApart(out + (row << 2), quarter << 2, fourProducts(a, a + apart, a + 2 * apart, a + 3 * apart, scratch, features));
  }
  for (let row = count & ~3; row < count; row++) {
    const a = rows + <usize>row * features;
    v128.store32_lane(out + ((<usize>row) << 2), fourProducts(a, a, a, a, scratch, features), 0);
  }
  for (let row = 0; row < count; row += 4) {
    const at = (<usize>row) << 2;
    const sums = v128.load(out + at);
    const product = f32x4.add(f32x4.mul(v128.load(scales + at), sums), f32x4.mul(v128.load(offsets + at), sumX));
    const distance = f32x4.sub(f32x4.add(normX, v128.load(norms + at)), f32x4.mul(product, f32x4.splat(2 * step)));
    storeLanes(out + at, f32x4.pmax(distance, f32x4.splat(0)), count - row);
  }
}

/** Rounds one row to bytes, and writes its scale and offset to `range`. It writes up to 3 bytes past the row. */
export function roundRow(w: usize, features: i32, out: usize, range: usize): void {
  let least = v128.load32_splat(w);
  let most = least;
  for (let at = 0; at < features; at += 4) {
    const values = v128.bitselect(v128.load(w + ((<usize>at) << 2)), v128.load32_splat(w), firstLanes(features - at));
    least = f32x4.pmin(least, values);
    most = f32x4.pmax(most, values);
  }
  const offset = minLane(least);
  const scale = max<f32>((maxLane(most) - offset) / 255, 1e-20);
  for (let at = 0; at < features; at += 4) {
    const steps = f32x4.div(f32x4.sub(v128.load(w + ((<usize>at) << 2)), f32x4.splat(offset)), f32x4.splat(scale));
    const whole = i32x4.trunc_sat_f32x4_s(f32x4.nearest(steps));
    const shorts = i16x8.narrow_i32x4_s(whole, whole);
    v128.store32_lane(out + at, i8x16.narrow_i16x8_u(shorts, shorts), 0);
  }
  store<f32>(range, scale);
  store<f32>(range, offset, 4);
}
