// Keeps the sketches (see search.ts) in step with the weights. `fine` holds a row's whole sketch; `coarse` repeats
// its first directions, four rows side by side.
import { products } from './pairs';
import { addScaled, dot, pullRow } from './vector';

export const COARSE: i32 = 8;

/** A sketch is made anew after this many updates, which bounds how far rounding takes it from its row. */
const MOST_UPDATES: i32 = 255;

function copyCoarse(coarse: usize, sketch: usize, row: i32): void {
  const to = coarse + <usize>(row & ~3) * COARSE * 4 + ((<usize>(row & 3)) << 2);
  for (let at: usize = 0; at < <usize>COARSE * 4; at += 4) store<f32>(to + (at << 2), load<f32>(sketch + at));
}

/** Projects `count` rows from `first` on, and gives their largest squared norm. */
export function sketchRows(
  weights: usize,
  features: i32,
  basis: usize,
  directions: i32,
  coarse: usize,
  fine: usize,
  updates: usize,
  first: i32,
  count: i32,
): f32 {
  let largest: f32 = 0;
  for (let row = first; row < first + count; row++) {
    const w = weights + <usize>row * features * 4;
    const sketch = fine + <usize>row * directions * 4;
    if (((row - first) & 15) == 0) {
      products(basis, directions, features, w, min(16, first + count - row), features, features, sketch, directions);
    }
    copyCoarse(coarse, sketch, row);
    store<u8>(updates + row, 0);
    largest = max(largest, dot(w, w, features));
  }
  return largest;
}

/**
 * Follows a change of the listed rows, which is linear and so applies to their sketches too: a pull toward the
 * sketch `change`, or with `shift`, the addition of it. Gives the largest squared norm of the rows that it projected.
 */
export function followRows(
  weights: usize,
  features: i32,
  basis: usize,
  directions: i32,
  coarse: usize,
  fine: usize,
  updates: usize,
  rows: usize,
  rates: usize,
  count: i32,
  change: usize,
  shift: bool,
): f32 {
  let largest: f32 = 0;
  for (let at: usize = 0; at < (<usize>count) << 2; at += 4) {
    const row = load<i32>(rows + at);
    const rate = load<f32>(rates + at);
    const done = <i32>load<u8>(updates + row);
    // A pull outside [0,1] can lengthen the row, and the margin for rounding depends on its length.
    if (done == MOST_UPDATES || (!shift && (rate < 0 || rate > 1))) {
      largest = max(largest, sketchRows(weights, features, basis, directions, coarse, fine, updates, row, 1));
      continue;
    }
    const sketch = fine + <usize>row * directions * 4;
    if (shift) addScaled(sketch, change, rate, directions);
    else pullRow(sketch, change, rate, directions);
    copyCoarse(coarse, sketch, row);
    store<u8>(updates + row, done + 1);
  }
  return largest;
}
