// The host's part of a block of SatSOM steps. Neuron i's score for a sample is norms[i] − 2·products[i]: its squared
// distance, less the sample's own norm. `norms` is padded with infinity to a multiple of four.
import { minLane } from '../lanes';

function scores(norms: usize, products: usize, at: usize): v128 {
  const product = v128.load(products + at);
  return f32x4.sub(v128.load(norms + at), f32x4.add(product, product));
}

/** The neuron with the least score, or −1 when none is finite. The lowest index wins a tie. */
export function blockWinner(norms: usize, products: usize, neurons: i32): i32 {
  const end = (<usize>neurons) << 2;
  let even = f32x4.splat(Infinity);
  let odd = even;
  let at: usize = 0;
  for (; at + 16 < end; at += 32) {
    even = f32x4.pmin(even, scores(norms, products, at));
    odd = f32x4.pmin(odd, scores(norms, products, at + 16));
  }
  if (at < end) even = f32x4.pmin(even, scores(norms, products, at));
  const least = minLane(f32x4.pmin(even, odd));
  if (!(abs(least) < Infinity)) return -1;
  for (at = 0; at < end; at += 16) {
    const lanes = i32x4.bitmask(f32x4.eq(scores(norms, products, at), f32x4.splat(least)));
    if (lanes != 0) return <i32>(at >> 2) + ctz(lanes);
  }
  return -1;
}

/** Counts the neurons whose score, less rounding·scale, is within `limit`, and lists the first `most` of them. */
export function blockRivals(
  norms: usize,
  products: usize,
  scales: usize,
  neurons: i32,
  rounding: f32,
  limit: f32,
  out: usize,
  most: i32,
): i32 {
  let count = 0;
  for (let at: usize = 0; at < (<usize>neurons) << 2; at += 16) {
    const lowest = f32x4.sub(scores(norms, products, at), f32x4.mul(f32x4.splat(rounding), v128.load(scales + at)));
    for (let lanes = i32x4.bitmask(f32x4.le(lowest, f32x4.splat(limit))); lanes != 0; lanes &= lanes - 1, count++) {
      if (count < most) store<i32>(out + ((<usize>count) << 2), <i32>(at >> 2) + ctz(lanes));
    }
  }
  return count;
}

/** A group is the pulls of four neighbouring neurons, then the byte offset of the first. */
const GROUP: usize = 32;

function pullGroups(line: usize, target: f32, groups: usize, end: usize): void {
  const targets = f32x4.splat(target);
  for (let group = groups; group < end; group += GROUP) {
    const at = line + <usize>load<i32>(group, 16);
    const old = v128.load(at);
    const moved = f32x4.add(old, f32x4.mul(v128.load(group), f32x4.sub(targets, old)));
    // A share that keeps shrinking would end as a denormal, which is slow.
    v128.store(at, v128.and(moved, f32x4.gt(f32x4.abs(moved), f32x4.splat(1e-30))));
  }
}

/**
 * Follows w += pull·(x − w) for sample `step` and the listed neurons, which must be in rising order.
 * `table` is size × neurons. Its lines after `step` hold each neuron's product with that sample, and the others come to
 * hold that sample's share in each neuron. `gram` is the products of sample `step` with all of them, `keeps` the share
 * of each neuron's weights from before the block, and `scales` the size of the terms that went into its norm.
 */
export function blockPull(
  table: usize,
  size: i32,
  neurons: i32,
  step: i32,
  gram: usize,
  norms: usize,
  scales: usize,
  keeps: usize,
  rows: usize,
  pulls: usize,
  count: i32,
  groups: usize,
): void {
  const stride = (<usize>neurons) << 2;
  const own = table + <usize>step * stride;
  const square = <f64>load<f32>(gram + ((<usize>step) << 2));
  let end = groups;
  let first = -4;
  for (let index: usize = 0; index < (<usize>count) << 2; index += 4) {
    const row = load<i32>(rows + index);
    const at = (<usize>row) << 2;
    const pull = <f64>load<f32>(pulls + index);
    const keep = 1 - pull;
    const norm = keep * keep * <f64>load<f32>(norms + at) + 2 * pull * keep * <f64>load<f32>(own + at);
    store<f32>(norms + at, <f32>(norm + pull * pull * square));
    const scale = <f64>load<f32>(scales + at);
    store<f32>(scales + at, <f32>(abs(keep) * (scale + pull * (scale + square)) + pull * pull * square));
    store<f64>(keeps + 2 * at, keep * load<f64>(keeps + 2 * at));
    if (row >= first + 4) {
      first = row;
      v128.store(end, f32x4.splat(0));
      store<i32>(end, <i32>at, 16);
      end += GROUP;
    }
    store<f32>(end - GROUP + ((<usize>(row - first)) << 2), <f32>pull);
  }
  memory.fill(own, 0, stride);
  for (let line = 0; line < size; line++) {
    const target: f32 = line < step ? 0 : line == step ? 1 : load<f32>(gram + ((<usize>line) << 2));
    pullGroups(table + <usize>line * stride, target, groups, end);
  }
}
