// The steps of a blocked Cholesky factorization that are not one large product. Strides are in floats.
import { dot } from './vector';

function solveRow(row: usize, done: usize, triangle: usize, stride: i32, size: i32): void {
  for (let column = 0; column < size; column++) {
    const at = (<usize>column) << 2;
    const known = triangle + <usize>column * stride * 4;
    const value = (load<f32>(row + at) - load<f32>(done + at) - dot(row, known, column)) / load<f32>(known + at);
    // Products of smaller values are denormal, and slow.
    store<f32>(row + at, abs(value) < 1e-15 ? 0 : value);
  }
}

/** Solves r·Tᵀ = row − done in place for each row, where T is a lower triangle and `done` is count × size. */
export function solveTile(rows: usize, count: i32, rowStride: i32, done: usize, triangle: usize, stride: i32, size: i32): void {
  for (let row = 0; row < count; row++) {
    solveRow(rows + <usize>row * rowStride * 4, done + <usize>row * size * 4, triangle, stride, size);
  }
}

/** Replaces the lower triangle of tile − done by its Cholesky factor. No squared pivot falls below `floor`. */
export function factorTile(tile: usize, stride: i32, size: i32, done: usize, floor: f32): void {
  for (let index = 0; index < size; index++) {
    const row = tile + <usize>index * stride * 4;
    const past = done + <usize>index * size * 4;
    solveRow(row, past, tile, stride, index);
    const at = (<usize>index) << 2;
    store<f32>(row + at, sqrt(max(load<f32>(row + at) - load<f32>(past + at) - dot(row, row, index), floor)));
  }
}
