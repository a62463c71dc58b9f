// Sums over the features of pairs of rows. Every path adds in the same order, so a squared distance has the same
// bits whether it comes from a full scan, a pruned search or a batch.
import { firstLanes, storeApart, storeLanes, sumEach } from './lanes';

// Type arguments that choose the term at compile time.
export type Difference = i32;
export type Product = i64;

function add<Term>(sum: v128, a: v128, b: v128): v128 {
  if (sizeof<Term>() == sizeof<Product>()) return f32x4.add(sum, f32x4.mul(a, b));
  const difference = f32x4.sub(a, b);
  return f32x4.add(sum, f32x4.mul(difference, difference));
}

/** Four rows against one. */
export function fourByOne<Term>(a: usize, b: usize, c: usize, d: usize, x: usize, length: i32): v128 {
  let sumA = f32x4.splat(0);
  let sumB = sumA;
  let sumC = sumA;
  let sumD = sumA;
  const whole = (<usize>(length & ~3)) << 2;
  for (let at: usize = 0; at < whole; at += 16) {
    const value = v128.load(x + at);
    sumA = add<Term>(sumA, value, v128.load(a + at));
    sumB = add<Term>(sumB, value, v128.load(b + at));
    sumC = add<Term>(sumC, value, v128.load(c + at));
    sumD = add<Term>(sumD, value, v128.load(d + at));
  }
  if (length & 3) {
    const tail = firstLanes(length & 3);
    const value = v128.and(v128.load(x + whole), tail);
    sumA = add<Term>(sumA, value, v128.and(v128.load(a + whole), tail));
    sumB = add<Term>(sumB, value, v128.and(v128.load(b + whole), tail));
    sumC = add<Term>(sumC, value, v128.and(v128.load(c + whole), tail));
    sumD = add<Term>(sumD, value, v128.and(v128.load(d + whole), tail));
  }
  return sumEach(sumA, sumB, sumC, sumD);
}

/** Four rows, `step` bytes apart, against two: each load serves several sums. */
function fourByTwo<Term>(a: usize, step: usize, x: usize, y: usize, length: i32, outX: usize, outY: usize): void {
  let xA = f32x4.splat(0);
  let xB = xA;
  let xC = xA;
  let xD = xA;
  let yA = xA;
  let yB = xA;
  let yC = xA;
  let yD = xA;
  const b = a + step;
  const c = b + step;
  const d = c + step;
  const whole = (<usize>(length & ~3)) << 2;
  for (let at: usize = 0; at < whole; at += 16) {
    const valueX = v128.load(x + at);
    const valueY = v128.load(y + at);
    let row = v128.load(a + at);
    xA = add<Term>(xA, valueX, row);
    yA = add<Term>(yA, valueY, row);
    row = v128.load(b + at);
    xB = add<Term>(xB, valueX, row);
    yB = add<Term>(yB, valueY, row);
    row = v128.load(c + at);
    xC = add<Term>(xC, valueX, row);
    yC = add<Term>(yC, valueY, row);
    row = v128.load(d + at);
    xD = add<Term>(xD, valueX, row);
    yD = add<Term>(yD, valueY, row);
  }
  if (length & 3) {
    const tail = firstLanes(length & 3);
    const valueX = v128.and(v128.load(x + whole), tail);
    const valueY = v128.and(v128.load(y + whole), tail);
    const rowA = v128.and(v128.load(a + whole), tail);
    const rowB = v128.and(v128.load(b + whole), tail);
    const rowC = v128.and(v128.load(c + whole), tail);
    const rowD = v128.and(v128.load(d + whole), tail);
    xA = add<Term>(xA, valueX, rowA);
    xB = add<Term>(xB, valueX, rowB);
    xC = add<Term>(xC, valueX, rowC);
    xD = add<Term>(xD, valueX, rowD);
    yA = add<Term>(yA, valueY, rowA);
    yB = add<Term>(yB, valueY, rowB);
    yC = add<Term>(yC, valueY, rowC);
    yD = add<Term>(yD, valueY, rowD);
  }
  v128.store(outX, sumEach(xA, xB, xC, xD));
  v128.store(outY, sumEach(yA, yB, yC, yD));
}

/** out[query][row], with every stride in floats. Four rows stay in the first-level cache while the queries pass. */
function table<Term>(
  rows: usize,
  rowCount: i32,
  rowStride: i32,
  queries: usize,
  queryCount: i32,
  queryStride: i32,
  length: i32,
  out: usize,
  outStride: i32,
): void {
  const rowStep = (<usize>rowStride) << 2;
  const queryStep = (<usize>queryStride) << 2;
  const outStep = (<usize>outStride) << 2;
  for (let row = 0; row < rowCount; row += 4) {
    const left = rowCount - row;
    const a = rows + <usize>row * rowStep;
    let x = queries;
    let to = out + ((<usize>row) << 2);
    let query = 0;
    for (; left >= 4 && query + 2 <= queryCount; query += 2, x += 2 * queryStep, to += 2 * outStep) {
      fourByTwo<Term>(a, rowStep, x, x + queryStep, length, to, to + outStep);
    }
    const b = left > 1 ? a + rowStep : a;
    const c = left > 2 ? b + rowStep : a;
    const d = left > 3 ? c + rowStep : a;
    for (; query < queryCount; query++, x += queryStep, to += outStep) {
      storeLanes(to, fourByOne<Term>(a, b, c, d, x, length), left);
    }
  }
}

export function distances(rows: usize, rowCount: i32, queries: usize, queryCount: i32, length: i32, out: usize, outStride: i32): void {
  // One query waits on memory, which prefetches best along long runs: the four quarters of the rows are read side by side.
  const quarter = queryCount == 1 ? <usize>(rowCount >> 2) : 0;
  const step = (<usize>length) << 2;
  const apart = quarter * step;
  for (let row: usize = 0; row < quarter; row++) {
    const a = rows + row * step;
    const found = fourByOne<Difference>(a, a + apart, a + 2 * apart, a + 3 * apart, queries, length);
    storeApart(out + (row << 2), quarter << 2, found);
  }
  table<Difference>(
    rows + 4 * apart,
    rowCount - 4 * <i32>quarter,
    length,
    queries,
    queryCount,
    length,
    length,
    out + (quarter << 4),
    outStride,
  );
}

export function products(
  rows: usize,
  rowCount: i32,
  rowStride: i32,
  queries: usize,
  queryCount: i32,
  queryStride: i32,
  length: i32,
  out: usize,
  outStride: i32,
): void {
  table<Product>(rows, rowCount, rowStride, queries, queryCount, queryStride, length, out, outStride);
}
