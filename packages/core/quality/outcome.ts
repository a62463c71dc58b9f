import { evenlySpaced } from '../../base/index.ts';
import type { Point } from '../prototypes/point.ts';
import type { Scorer } from '../readouts/scorer.ts';
import type { KeptSample, KeptSamples } from '../samples/kept-samples.ts';

/** A kept sample on which a readout is judged. */
export interface ValidationSample extends KeptSample {
  /** What it adds to its prototype's mass, as the readout counts that. */
  mass: number;
  /** How many of the stream's samples it stands for. */
  count: number;
}

/** What a readout makes of a sample when the sample's own part in it is taken out. */
export interface Outcome {
  sample: ValidationSample;
  scores: Float32Array;
  /** Of the scores with the sample still in them. */
  peak: number;
  /** From the nearest prototype that is not a copy of it, if there is one. */
  distance: number;
}

/** Up to about `most` kept samples. `factors` are those by which the readout weighs each class. */
export function validationSamples(kept: KeptSamples, most: number, factors: readonly number[]): ValidationSample[] {
  const share = most / kept.classes.reduce((sum, { samples }) => sum + samples.length, 0);
  return kept.classes.flatMap(({ samples, mass }, classIndex) => {
    const chosen = evenlySpaced(samples, Math.ceil(share * samples.length));
    const total = chosen.reduce((sum, { weight }) => sum + weight, 0);
    return chosen.map((sample) => ({
      ...sample,
      mass: kept.massOf(sample) * factors[classIndex],
      count: (sample.weight * mass) / total,
    }));
  });
}

/** The nearest enabled row of a class, for the query in the sheet. */
export function nearestOfClass({ sheet, tensors }: Scorer, classIndex: number): number {
  let nearest = -1;
  for (let row = 0; row < sheet.distances.length; row++) {
    if (tensors.owners[row] !== classIndex || !tensors.enabled[row]) continue;
    if (nearest < 0 || sheet.distances[row] < sheet.distances[nearest]) nearest = row;
  }
  return nearest;
}

/** The distance of the scored query from the nearest row that is farther than the squared distance `beyond`. */
export function distanceBeyond({ sheet, residual }: Scorer, beyond: number): number {
  const { distances } = sheet;
  let least = Number.POSITIVE_INFINITY;
  for (let row = 0; row < distances.length; row++)
    if (distances[row] > beyond && distances[row] < least) least = distances[row];
  return Math.sqrt(least + residual);
}

/** How much farther from a sample its SatSOM winner was before the step: by its share, and no more than was noted. */
export function stepBack({ distance, share }: KeptSample, now: number): number {
  return Math.max(1, Math.min(distance / Math.max(now, 1e-30), 1 / Math.max(1 - share, 1e-9)));
}

export const pointsOf = (items: readonly { point: Point }[]) => items.map(({ point }) => point);
