// The part of a SatSOM step that does not touch the weights: the neighbourhood, labels, rates and radii.
import { expLanes, firstLanes, maxLane, storeLanes, sumLanes } from './lanes';

/** Neurons whose neighbourhood strength is below this are left alone. */
const CUTOFF: f64 = 1e-6;
/** Rates and radii stop here, far above the denormal range. */
const FLOOR: f64 = 1e-30;
const ENABLED_FROM: f64 = 1e-4;

/** l −= rate·(softmax(l) − target) */
function learnLabel(label: usize, classes: i32, target: usize, rate: f32, scratch: usize): void {
  const end = (<usize>classes) << 2;
  const lowest = f32x4.splat(-Infinity);
  let peak = lowest;
  for (let at: usize = 0; at < end; at += 16) {
    const logits = v128.bitselect(v128.load(label + at), lowest, firstLanes(classes - <i32>(at >> 2)));
    v128.store(scratch + at, logits);
    peak = f32x4.pmax(peak, logits);
  }
  peak = f32x4.splat(maxLane(peak));
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < end; at += 16) {
    const odds = expLanes(f32x4.sub(v128.load(scratch + at), peak));
    v128.store(scratch + at, odds);
    sum = f32x4.add(sum, odds);
  }
  const share = f32x4.splat(1 / sumLanes(sum));
  for (let at: usize = 0; at < end; at += 16) {
    const error = f32x4.sub(f32x4.mul(v128.load(scratch + at), share), v128.load(target + at));
    const moved = f32x4.sub(v128.load(label + at), f32x4.mul(f32x4.splat(rate), error));
    storeLanes(label + at, moved, classes - <i32>(at >> 2));
  }
}

/** The squared grid distance between two lines, where a line is a place on every axis but the last. */
function lineDistance(shape: usize, axes: i32, first: i32, second: i32): f64 {
  let sum: f64 = 0;
  for (let axis = axes - 2, a = first, b = second; axis >= 0; axis--) {
    const side = load<i32>(shape + ((<usize>axis) << 2));
    const apart = axis == 0 ? <f64>(a - b) : <f64>((a % side) - (b % side));
    sum += apart * apart;
    if (axis > 0) {
      a /= side;
      b /= side;
    }
  }
  return sum;
}

/**
 * Updates the neurons around `winner`, lists them in `rows` with the rates for their weights in `pulls`, and gives
 * their number. `widest` is no less than any radius. `tally` counts the enabled neurons.
 */
export function adapt(
  shape: usize,
  axes: i32,
  neurons: i32,
  winner: i32,
  widest: f64,
  rates: usize,
  radii: usize,
  enabled: usize,
  tally: usize,
  labels: usize,
  classes: i32,
  target: usize,
  scratch: usize,
  initialLr: f64,
  lrDecay: f64,
  lrBias: f64,
  sigmaDecay: f64,
  rows: usize,
  pulls: usize,
): i32 {
  const side = load<i32>(shape + ((<usize>(axes - 1)) << 2));
  const home = winner / side;
  const column = winner % side;
  const radius = load<f64>(radii + ((<usize>winner) << 3));
  const farthest = 2 * Math.log((1 + lrBias) / CUTOFF);
  const window = farthest * max(radius * widest, 1e-8);
  let count = 0;
  for (let line = 0, lines = neurons / side; line < lines; line++) {
    const across = lineDistance(shape, axes, line, home);
    if (across > window) continue;
    const span = <i32>min(sqrt(window - across) + 1, <f64>side);
    for (let place = max(column - span, 0), last = min(column + span, side - 1); place <= last; place++) {
      const neuron = line * side + place;
      const at = (<usize>neuron) << 3;
      const sigma = load<f64>(radii + at);
      const spread = max(radius * sigma, 1e-8);
      const distance = across + <f64>(place - column) * <f64>(place - column);
      if (distance > farthest * spread) continue;
      const rate = load<f64>(rates + at);
      const strength = Math.exp(-distance / (2 * spread)) * (1 + (lrBias * rate) / initialLr);
      if (strength < CUTOFF) continue;

      const pull = <f32>(rate * strength);
      const slower = max(rate * Math.exp(-lrDecay * strength), FLOOR);
      store<f64>(rates + at, slower);
      store<f64>(radii + at, max(sigma * Math.exp(-sigmaDecay * strength), FLOOR));
      if (!load<u8>(enabled + neuron) && (initialLr - slower) / initialLr >= ENABLED_FROM) {
        store<u8>(enabled + neuron, 1);
        store<i32>(tally, load<i32>(tally) + 1);
      }
      // A saturated neuron's pull is too small to move a float, and its products would be denormal.
      if (pull < 1e-15) continue;
      learnLabel(labels + <usize>neuron * classes * 4, classes, target, pull, scratch);
      store<i32>(rows + ((<usize>count) << 2), neuron);
      store<f32>(pulls + ((<usize>count) << 2), pull);
      count++;
    }
  }
  return count;
}
