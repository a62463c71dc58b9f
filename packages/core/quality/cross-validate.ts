// Outcomes for a tuned readout, which fits its prototypes too closely for a sample to be taken out by approximation.
// A sample that is a prototype is left out exactly, by its leverage. Samples that are part of a mean are taken out of
// their means, many at once, and the readout is solved again without them.

import { evenlySpaced } from '../../base/index.ts';
import { countEntries } from '../prototypes/inverted-index.ts';
import { isSparse, mix, type Point, type SparseVector, squaredDistance, toDense } from '../prototypes/point.ts';
import { type Centre, centreOf, coincide, holdersOf } from '../readouts/centres.ts';
import { peakOf } from '../readouts/confidence.ts';
import { copiesToLeaveOut, type Fit, fit, leaveOneOut, type Solving } from '../readouts/fitted.ts';
import type { Metric } from '../readouts/metric.ts';
import { Scorer } from '../readouts/scorer.ts';
import type { FittedWeighting } from '../readouts/weighting.ts';
import { distanceBeyond, type Outcome, stepBack, type ValidationSample } from './outcome.ts';

/** No more of a class than this share is taken out at once, or the rest would be a worse model. */
const MOST_TAKEN_OUT = 0.12;

export interface TunedReadout {
  scorer: Scorer;
  metric: Metric;
  weighting: FittedWeighting;
  centres: readonly Centre[];
  /** Each centre's image under the metric, and its row in the scorer. */
  images: readonly Point[];
  rows: readonly number[];
  fitted: Fit;
  /** Whether a prototype is the plain mean of its samples. */
  means: boolean;
}

interface Held {
  sample: ValidationSample;
  /** The index of its centre. */
  holder: number;
}

/** For samples that are prototypes, and for those of SatSOM, whose neurons each owe little to one sample. */
function byLeverage(
  { scorer, weighting, centres, rows, fitted, means }: TunedReadout,
  held: readonly Held[],
): Outcome[] {
  const inverse = fitted.system.inverseDiagonal(held.map(({ holder }) => holder));
  const counts = new Map(held.map(({ sample, holder }) => [holder, centres[holder].mass / sample.mass]));
  const copies = means ? copiesToLeaveOut([...counts.values()]) : 1;
  const classes = scorer.shape.classes;
  const outcomes: Outcome[] = [];
  const visit = (index: number) => {
    const { sample, holder } = held[index];
    const { classIndex } = sample;
    const centre = centres[holder];
    const found = scorer.sheet.score(weighting);
    const { scores, loss } = leaveOneOut(
      centre,
      fitted.labels.subarray(holder * classes, (holder + 1) * classes),
      { ridge: fitted.ridge[holder], inverse: inverse[holder] },
      { classIndex, share: Math.min(copies * sample.mass, centre.wins[classIndex]) / centre.mass },
    );
    const { distances, support } = scorer.sheet;
    let distance = distanceBeyond(scorer, means ? distances[rows[holder]] : -1);
    if (!means) {
      for (let at = 0; at < classes; at++) scores[at] = found[at] - support[rows[holder]] * loss[at];
      distance *= stepBack(sample, Math.sqrt(squaredDistance(sample.point, centre.point)));
    }
    outcomes.push({ sample, scores, peak: peakOf(found), distance });
  };
  scorer.measure(held.length, (index, features) => toDense(held[index].sample.point, features), visit);
  return outcomes;
}

/** Takes samples out of their centres. Each then stands for those of its class that stay in. */
function takeOut(centres: Centre[], held: readonly Held[], classMasses: readonly number[]): ValidationSample[] {
  const byClass = classMasses.map((): Held[] => []);
  for (const each of held) byClass[each.sample.classIndex].push(each);
  return byClass.flatMap((own, classIndex) => {
    const meanMass = own.reduce((sum, { sample }) => sum + sample.mass, 0) / own.length;
    const taken = evenlySpaced(own, Math.ceil((MOST_TAKEN_OUT * classMasses[classIndex]) / meanMass) || 0).filter(
      ({ sample, holder }) => {
        const { neuron, point, wins, mass } = centres[holder];
        const rest = mass - sample.mass;
        if (rest < 0.5 * sample.mass || wins[classIndex] < sample.mass) return false;
        const others = mix(point, mass / rest, sample.point, -sample.mass / rest);
        centres[holder] = centreOf(neuron, others, wins.with(classIndex, wins[classIndex] - sample.mass));
        return true;
      },
    );
    const countOf = (list: readonly Held[]) => list.reduce((sum, { sample }) => sum + sample.count, 0);
    const factor = countOf(own) / countOf(taken);
    return taken.map(({ sample }) => ({ ...sample, count: factor * sample.count }));
  });
}

function* bySolvingAgain(
  readout: TunedReadout,
  held: readonly Held[],
  classMasses: readonly number[],
): Solving<Outcome[]> {
  const { metric, weighting } = readout;
  const centres = [...readout.centres];
  const samples = takeOut(centres, held, classMasses);
  if (samples.length === 0) return [];
  const images = centres.map((centre, index) =>
    centre === readout.centres[index] ? readout.images[index] : metric.map(centre.point),
  );
  const { labels } = yield* fit(centres, images, weighting);

  const sparse = isSparse(images[0]);
  const scorer = new Scorer({
    ...readout.scorer.shape,
    rows: images.length,
    precision: 'f32',
    entries: sparse ? countEntries(images as SparseVector[]) : undefined,
  });
  scorer.metric?.copyFrom(metric);
  scorer.rows.setAll(images);
  scorer.tensors.labels.set(labels);
  scorer.tensors.enabled.fill(1);
  const outcomes: Outcome[] = [];
  scorer.measure(
    samples.length,
    (index, features) => toDense(samples[index].point, features),
    (index) => {
      const scores = scorer.sheet.score(weighting).slice();
      outcomes.push({ sample: samples[index], scores, peak: peakOf(scores), distance: distanceBeyond(scorer, -1) });
    },
  );
  return outcomes;
}

/** Where the rule has not said which neuron holds a sample, it is the nearest that took samples of its class. */
function withHolders({ scorer, centres, rows }: TunedReadout, samples: readonly ValidationSample[]): Held[] {
  const byNeuron = holdersOf(centres);
  const held = samples.map((sample) => ({ sample, holder: byNeuron.get(sample.neuron) ?? -1 }));
  const open = held.filter(({ holder }) => holder < 0);
  scorer.measure(
    open.length,
    (index, features) => toDense(open[index].sample.point, features),
    (index) => {
      const { classIndex } = open[index].sample;
      const { distances } = scorer.sheet;
      let holder = -1;
      for (let other = 0; other < rows.length; other++) {
        if (centres[other].wins[classIndex] > 0 && (holder < 0 || distances[rows[other]] < distances[rows[holder]]))
          holder = other;
      }
      open[index].holder = holder;
    },
  );
  return held.filter(({ holder }) => holder >= 0);
}

export function* crossValidate(
  readout: TunedReadout,
  samples: readonly ValidationSample[],
  classMasses: readonly number[],
): Solving<Outcome[]> {
  const [whole, merged]: Held[][] = [[], []];
  for (const each of withHolders(readout, samples)) {
    const isPart = readout.means && !coincide(each.sample.point, readout.centres[each.holder].point);
    (isPart ? merged : whole).push(each);
  }
  // The first system is of no use once the second is factored.
  const outcomes = byLeverage(readout, whole);
  return [...outcomes, ...(yield* bySolvingAgain(readout, merged, classMasses))];
}
