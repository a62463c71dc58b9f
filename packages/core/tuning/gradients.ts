// How much the scores depend on each feature, as in recursive feature machines (Radhakrishnan et al., 2024).

import { evenlySpaced, uniformAt } from '../../base/index.ts';
import { Workspace } from '../kernels/workspace.ts';
import { indices } from '../prototypes/pick.ts';
import { valueAt } from '../prototypes/point.ts';
import { rowStart } from '../readouts/kernel-system.ts';
import type { Trial } from './trials.ts';

/** With more classes, random mixtures of their scores stand in for them. */
const MOST_OUTPUTS = 8;
/** Multiplications for one estimate. Fewer points are visited to stay within them. */
const BUDGET = 1.2e9;
/** Keeps the slope of the Laplace kernel finite between points that nearly coincide. */
const SMOOTHING = 1e-3;
const GROUP = 64;

/** The label prototypes of the outputs to differentiate: outputs × points. Two classes have but one. */
function outputsOf({ labels }: Trial, points: number, most: number): Float32Array[] {
  const classes = labels.length / points;
  const count = classes === 2 ? 1 : Math.min(classes, most);
  return Array.from({ length: count }, (_, output) => {
    const isOwn = classes === 2 || count === classes;
    const mixture = Array.from({ length: classes }, (_, at) =>
      isOwn ? Number(at === output) : Math.sign(uniformAt(output, at) - 0.5),
    );
    return Float32Array.from({ length: points }, (_, point) =>
      mixture.reduce((sum, factor, at) => sum + factor * labels[point * classes + at], 0),
    );
  });
}

/**
 * For some of the points, the squared gradient of the scores along each of these features of the trial's metric, less
 * its mean. A point's own term is left out. `squares` is visited × features.
 */
export function squaredGradients(
  trial: Trial,
  features: readonly number[],
): { visited: number[]; squares: Float32Array } {
  const { images, distances } = trial.layout;
  const { shape, gamma } = trial.settings;
  const [size, width] = [images.length, features.length + 1];
  const outputs = outputsOf(trial, size, Math.max(1, Math.min(MOST_OUTPUTS, Math.floor(2048 / width))));
  const columns = outputs.length * width;
  const count = Math.min(size, Math.max(256, Math.floor(BUDGET / (size * columns))));
  const visited = evenlySpaced(indices(size), count);

  // The gradient at x is Σ slopeⱼ·labelⱼ·(pⱼ − x). One product gives its sums, with a feature of 1 for the x.
  const workspace = new Workspace();
  const { terms, slopes, sums } = workspace.allocate({
    terms: ['f32', columns * size],
    slopes: ['f32', GROUP * size],
    sums: ['f32', GROUP * columns],
  });
  for (let j = 0; j < width; j++) {
    const values = images.map((image) => (j < features.length ? valueAt(image, features[j]) : 1));
    for (const [output, labels] of outputs.entries()) {
      for (let point = 0, at = (output * width + j) * size; point < size; point++)
        terms[at + point] = labels[point] * values[point];
    }
  }
  const starts = Int32Array.from(images, (_, row) => rowStart(row));
  const gradients = new Float32Array(count * columns);
  for (let first = 0; first < count; first += GROUP) {
    const group = visited.slice(first, first + GROUP);
    for (const [slot, row] of group.entries()) {
      for (let other = 0; other < size; other++) {
        const squared = other < row ? distances[starts[row] + other] : distances[starts[other] + row];
        const distance = Math.sqrt(squared + SMOOTHING);
        const slope = shape === 'gaussian' ? Math.exp(-gamma * squared) : Math.exp(-gamma * distance) / distance;
        slopes[slot * size + other] = other === row || slope < 1e-12 ? 0 : slope;
      }
    }
    workspace.kernels.products(
      terms.byteOffset,
      columns,
      size,
      slopes.byteOffset,
      group.length,
      size,
      size,
      sums.byteOffset,
      columns,
    );
    for (const [slot, row] of group.entries()) {
      for (let j = 0; j < features.length; j++) {
        const value = valueAt(images[row], features[j]);
        for (let at = 0; at < columns; at += width) {
          gradients[(first + slot) * columns + at + j] =
            sums[slot * columns + at + j] - value * sums[slot * columns + at + width - 1];
        }
      }
    }
  }

  const squares = new Float32Array(count * features.length);
  for (let column = 0; column < columns; column++) {
    const j = column % width;
    if (j === features.length) continue;
    let mean = 0;
    for (let row = 0; row < count; row++) mean += gradients[row * columns + column] / count;
    for (let row = 0; row < count; row++)
      squares[row * features.length + j] += (gradients[row * columns + column] - mean) ** 2;
  }
  return { visited, squares };
}
