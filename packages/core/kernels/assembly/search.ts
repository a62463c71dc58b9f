// The nearest row among those whose owner lies in [lowest, highest]. The lowest index wins a tie.
import { minLane } from './lanes';
import { Difference, fourByOne } from './pairs';
import { COARSE } from './sketch';

let best: f32 = 0;
let winner: i32 = -1;
let measured: i32 = 0;
let sketched: i32 = 0;
let eligible: i32 = 0;

/** Of the last search: the winner's squared distance, and how many rows each stage looked at. */
export function lastDistance(): f32 {
  return best;
}
export function lastMeasured(): i32 {
  return measured;
}
export function lastSketched(): i32 {
  return sketched;
}
export function lastEligible(): i32 {
  return eligible;
}

function begin(): void {
  best = Infinity;
  winner = -1;
  measured = sketched = eligible = 0;
}

function offer(row: i32, distance: f32): void {
  if (distance < best || (distance == best && <u32>row < <u32>winner)) {
    best = distance;
    winner = row;
  }
}

function fourRows(matrix: usize, length: i32, x: usize, rows: v128): v128 {
  const at = i32x4.add(i32x4.splat(<i32>matrix), i32x4.mul(rows, i32x4.splat(length << 2)));
  const a = <usize>i32x4.extract_lane(at, 0);
  const b = <usize>i32x4.extract_lane(at, 1);
  return fourByOne<Difference>(a, b, i32x4.extract_lane(at, 2), i32x4.extract_lane(at, 3), x, length);
}

function measure(weights: usize, features: i32, x: usize, rows: v128): void {
  const found = fourRows(weights, features, x, rows);
  measured += 4;
  if (!v128.any_true(f32x4.le(found, f32x4.splat(best)))) return;
  offer(i32x4.extract_lane(rows, 0), f32x4.extract_lane(found, 0));
  offer(i32x4.extract_lane(rows, 1), f32x4.extract_lane(found, 1));
  offer(i32x4.extract_lane(rows, 2), f32x4.extract_lane(found, 2));
  offer(i32x4.extract_lane(rows, 3), f32x4.extract_lane(found, 3));
}

function owned(owners: usize, row: i32, lowest: i32, highest: i32): v128 {
  const four = v128.load(owners + ((<usize>row) << 2));
  return v128.and(i32x4.ge_s(four, i32x4.splat(lowest)), i32x4.le_s(four, i32x4.splat(highest)));
}

/** Appends the rows that `lanes` marks, and gives the list's new end. */
function append(end: usize, firstRow: i32, lanes: i32): usize {
  let at = end;
  for (let left = lanes; left != 0; left &= left - 1, at += 4) store<i32>(at, firstRow + ctz(left));
  return at;
}

/** Repeats a list's first row after its end, so that it can be read in fours. */
function pad(list: usize, end: usize): void {
  v128.store(end, v128.load32_splat(list));
}

/** `owners` is padded with −1 to a multiple of four; `list` is scratch for as many rows. */
export function nearestByScan(
  weights: usize,
  count: i32,
  features: i32,
  x: usize,
  owners: usize,
  lowest: i32,
  highest: i32,
  list: usize,
): i32 {
  begin();
  let end = list;
  for (let row = 0; row < count; row += 4) {
    const lanes = i32x4.bitmask(owned(owners, row, lowest, highest));
    if (lanes == 15 && features < 64) measure(weights, features, x, i32x4.add(i32x4.splat(row), i32x4(0, 1, 2, 3)));
    else end = append(end, row, lanes);
  }
  // Longer rows wait on memory, so the list's quarters are read side by side, as in `distances`.
  const quarter = ((end - list) >> 4) << 2;
  for (let at = list; at < list + quarter; at += 4) {
    measure(weights, features, x, i32x4(load<i32>(at), load<i32>(at + quarter), load<i32>(at + 2 * quarter), load<i32>(at + 3 * quarter)));
  }
  pad(list, end);
  if (list + 4 * quarter < end) measure(weights, features, x, v128.load(list + 4 * quarter));
  return winner;
}

/** No row whose squared bound is above this can win or tie, whatever was lost to rounding. */
function reach(slack: f32): f32 {
  const distance = sqrt(best) * 1.001 + slack;
  return distance * distance;
}

function squareOf(block: usize, sketchX: usize, direction: usize): v128 {
  const difference = f32x4.sub(v128.load(block + (direction << 4)), v128.load32_splat(sketchX + (direction << 2)));
  return f32x4.mul(difference, difference);
}

function fourSquares(block: usize, sketchX: usize): v128 {
  const first = f32x4.add(squareOf(block, sketchX, 0), squareOf(block, sketchX, 1));
  return f32x4.add(first, f32x4.add(squareOf(block, sketchX, 2), squareOf(block, sketchX, 3)));
}

/**
 * The same winner as the scan. A sketch is a row's projection on orthonormal directions, so the distance between
 * sketches is a lower bound: a few directions rule out most rows, all of them most of the rest.
 */
export function nearestBySketch(
  weights: usize,
  count: i32,
  features: i32,
  x: usize,
  owners: usize,
  lowest: i32,
  highest: i32,
  list: usize,
  coarse: usize,
  fine: usize,
  directions: i32,
  sketchX: usize,
  slack: f32,
  bounds: usize,
): i32 {
  begin();
  const none = f32x4.splat(Infinity);
  let least = none;
  let leastRows = i32x4.splat(-1);
  let taken = i32x4.splat(0);
  for (let row = 0; row < count; row += 4) {
    const block = coarse + <usize>row * COARSE * 4;
    const allowed = owned(owners, row, lowest, highest);
    const sum = f32x4.add(fourSquares(block, sketchX), fourSquares(block + 64, sketchX + 16));
    const bound = v128.bitselect(sum, none, allowed);
    v128.store(bounds + ((<usize>row) << 2), bound);
    leastRows = v128.bitselect(i32x4.add(i32x4.splat(row), i32x4(0, 1, 2, 3)), leastRows, f32x4.lt(bound, least));
    least = f32x4.pmin(least, bound);
    taken = i32x4.sub(taken, allowed);
  }
  eligible = i32x4.extract_lane(taken, 0) + i32x4.extract_lane(taken, 1);
  eligible += i32x4.extract_lane(taken, 2) + i32x4.extract_lane(taken, 3);
  if (eligible == 0) return -1;
  measurePromising(weights, features, x, leastRows, list);

  let end = list;
  const coarseReach = f32x4.splat(reach(slack));
  for (let row = 0; row < count; row += 4) {
    end = append(end, row, i32x4.bitmask(f32x4.le(v128.load(bounds + ((<usize>row) << 2)), coarseReach)));
  }
  pad(list, end);
  sketched = <i32>((end - list) >> 2);
  least = none;
  for (let at = list; at < end; at += 16) {
    const rows = v128.load(at);
    const bound = fourRows(fine, directions, sketchX, rows);
    v128.store(bounds + (at - list), bound);
    leastRows = v128.bitselect(rows, leastRows, f32x4.lt(bound, least));
    least = f32x4.pmin(least, bound);
  }
  if (minLane(least) < Infinity) measure(weights, features, x, leastRows);

  // The survivors gather at the start of the list, behind the place that is being read.
  let waiting = list;
  let limit = reach(slack);
  for (let at = list; at < end; at += 4) {
    if (load<f32>(bounds + (at - list)) > limit) continue;
    store<i32>(waiting, load<i32>(at));
    waiting += 4;
    if (waiting - list < 16) continue;
    measure(weights, features, x, v128.load(list));
    waiting = list;
    limit = reach(slack);
  }
  pad(list, waiting);
  if (waiting > list) measure(weights, features, x, v128.load(list));
  return winner;
}

/** Measures four rows, of which some may be −1 for "none". */
function measurePromising(weights: usize, features: i32, x: usize, rows: v128, scratch: usize): void {
  v128.store(scratch, rows);
  const real = i32x4.ge_s(rows, i32x4.splat(0));
  const standIn = v128.load32_splat(scratch + ((<usize>ctz(i32x4.bitmask(real))) << 2));
  measure(weights, features, x, v128.bitselect(rows, standIn, real));
}

/** Writes the squared distances of the listed rows to their places in `out`. The list has room for four more. */
export function measureListed(weights: usize, features: i32, x: usize, list: usize, count: i32, out: usize): void {
  const end = list + ((<usize>count) << 2);
  pad(list, end);
  for (let at = list; at < end; at += 16) {
    const found = fourRows(weights, features, x, v128.load(at));
    v128.store32_lane(out + ((<usize>load<i32>(at)) << 2), found, 0);
    v128.store32_lane(out + ((<usize>load<i32>(at, 4)) << 2), found, 1);
    v128.store32_lane(out + ((<usize>load<i32>(at, 8)) << 2), found, 2);
    v128.store32_lane(out + ((<usize>load<i32>(at, 12)) << 2), found, 3);
  }
}
