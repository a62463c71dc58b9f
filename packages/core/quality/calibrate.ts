// `confidence` and `unknown`, from the outcomes of samples that the readout has not seen.
import { evenlySpaced } from '../../base/index.ts';
import { squaredDistance } from '../prototypes/point.ts';
import { firstCopies } from '../readouts/centres.ts';
import { type Calibration, confidenceOf } from '../readouts/confidence.ts';
import { argmax } from '../readouts/weighting.ts';
import type { Outcome } from './outcome.ts';

/** The share of familiar inputs to flag. It is below 5% by twice the error of a quantile of 400 samples. */
const FALSE_ALARMS = 0.03;
/** The confidence is fitted on no more scores than this. */
const MOST_SCORES = 100_000;

/**
 * The softmax whose confidences best foretell which samples are right, held near a guess while samples are few. In
 * noisy data the size of the scores says more about the noise than about the class, and relative scores do better.
 */
function fitConfidence(outcomes: readonly Outcome[], judged: readonly Outcome[]): Omit<Calibration, 'unknownBeyond'> {
  const chosen = evenlySpaced(judged, Math.max(400, MOST_SCORES / (judged[0]?.scores.length ?? 1)));
  const meanCount = chosen.reduce((sum, { sample }) => sum + sample.count, 0) / chosen.length;
  const cases = chosen.map(({ scores, sample }) => {
    const best = argmax(scores);
    return { scores, best, isRight: best === sample.classIndex, weight: sample.count / meanCount };
  });
  const usualPeak = outcomes.map(({ peak }) => peak).sort((a, b) => a - b)[outcomes.length >> 1] ?? 1;
  const attempt = (relative: number, step: number) => {
    const sharpness = (4 * Math.exp(step)) / usualPeak ** (1 - relative);
    let loss = 2 * step ** 2 + relative;
    for (const { scores, best, isRight, weight } of cases) {
      const confidence = confidenceOf(scores, best, sharpness, relative);
      loss -= weight * Math.log(Math.max(isRight ? confidence : 1 - confidence, 1e-4));
    }
    return { loss, sharpness, relative, step };
  };
  const least = (attempts: ReturnType<typeof attempt>[]) => attempts[argmax(attempts.map(({ loss }) => -loss))];
  const { sharpness, relative } = least(
    [0, 0.5, 1].map((each) => {
      let best = least([-2, -1, 0, 1, 2].map((step) => attempt(each, step)));
      for (let width = 0.5; width > 0.05; width /= 2) {
        best = least([best, attempt(each, best.step - width), attempt(each, best.step + width)]);
      }
      return best;
    }),
  );
  return { sharpness, relative };
}

/**
 * One distance for each distinct sample. Repeats draw a SatSOM's neurons right onto them, so there a repeated sample
 * counts with its distance from the nearest other one.
 */
function distinctDistances(outcomes: readonly Outcome[], means: boolean): number[] {
  const firsts = firstCopies(outcomes.map(({ sample }) => sample.point));
  const distinct = [...new Set(firsts)];
  const repeated = new Set(firsts.filter((first, index) => first !== index));
  const apart = (one: number) =>
    Math.sqrt(
      Math.min(
        ...distinct.map((other) =>
          other === one
            ? Number.POSITIVE_INFINITY
            : squaredDistance(outcomes[one].sample.point, outcomes[other].sample.point),
        ),
      ),
    );
  const distances = distinct.map((index) => {
    const { distance } = outcomes[index];
    return means || !repeated.has(index) ? distance : Math.max(distance, apart(index));
  });
  return distances.filter(Number.isFinite);
}

/** The distance that a fresh familiar input passes with a chance of at most FALSE_ALARMS (a conformal quantile). */
function fitUnknown(distances: number[]): number | null {
  const count = distances.length;
  if (count < 2) return null;
  distances.sort((a, b) => a - b);
  const rank = Math.ceil((count + 1) * (1 - FALSE_ALARMS));
  // Too few samples do not reach that far into the tail.
  const quantile = rank <= count ? distances[rank - 1] : distances[count - 1] * (1 + 2 / count);
  // The margin keeps rounding from flagging an input that repeats a learned one.
  return quantile * 1.001 + 1e-4;
}

/** `judged` leaves out the only sample of a class: without it the class is not known at all. */
export function calibrate(outcomes: readonly Outcome[], judged: readonly Outcome[], means: boolean): Calibration {
  return { ...fitConfidence(outcomes, judged), unknownBeyond: fitUnknown(distinctDistances(outcomes, means)) };
}
