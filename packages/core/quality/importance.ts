import { evenlySpaced, Random } from '../../base/index.ts';
import type { FeatureGroup } from '../inputs/features/encoding.ts';
import { type Point, toDense } from '../prototypes/point.ts';
import { type Calibration, probabilitiesOf } from '../readouts/confidence.ts';
import type { Scorer } from '../readouts/scorer.ts';
import type { Weighting } from '../readouts/weighting.ts';

/** Multiplications to spend. They set how many samples are tried. */
const BUDGET = 3e8;
const MOST_COLUMNS = 256;

/**
 * Each column's share in the answers: how far the probabilities move when its value is swapped for another sample's.
 * `undefined` for an input without columns, or with too many.
 */
export function importanceOf(
  { scorer, weighting, calibration }: { scorer: Scorer; weighting: Weighting; calibration: Calibration },
  groups: readonly FeatureGroup[],
  points: readonly Point[],
): Record<string, number> | undefined {
  const columns = new Map<string, (readonly number[])[]>();
  for (const { column, features } of groups) {
    if (column !== undefined)
      columns
        .set(column, columns.get(column) ?? [])
        .get(column)
        ?.push(features);
  }
  if (columns.size === 0 || columns.size > MOST_COLUMNS) return undefined;
  const { rows, features: size, classes, entries, directions } = scorer.shape;
  const cost = (entries === undefined ? rows * (directions || size) : entries + 8 * size) + rows * (classes + 32);
  const chosen =
    columns.size > 1 ? evenlySpaced(points, Math.max(12, Math.min(120, BUDGET / (columns.size * cost)))) : [];
  const swaps = [[], ...[...columns.values()].map((lists) => lists.flat())];
  const random = new Random(0);
  const other = new Float32Array(size);
  const moves = new Float64Array(columns.size);
  let before: number[] = [];

  scorer.measure(
    chosen.length * swaps.length,
    (index, features) => {
      const [sample, swap] = [Math.floor(index / swaps.length), index % swaps.length];
      toDense(chosen[sample], features);
      toDense(points[random.below(points.length)], other);
      for (const feature of swaps[swap]) features[feature] = other[feature];
    },
    (index) => {
      const probabilities = probabilitiesOf(scorer.sheet.score(weighting), calibration);
      if (index % swaps.length === 0) before = probabilities;
      else
        moves[(index % swaps.length) - 1] += probabilities.reduce(
          (sum, each, at) => sum + Math.abs(each - before[at]),
          0,
        );
    },
  );
  const total = moves.reduce((sum, move) => sum + move, 0);
  const shares = [...columns.keys()].map(
    (name, at) => [name, total > 0 ? moves[at] / total : 1 / moves.length] as const,
  );
  return Object.fromEntries(shares.sort((a, b) => b[1] - a[1]));
}
