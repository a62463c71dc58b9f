// Tells the owner of a SatSOM model when `balanced` would do clearly better.
import { evenlySpaced } from '../../base/index.ts';
import type { FeatureGroup } from '../inputs/features/encoding.ts';
import { toDense } from '../prototypes/point.ts';
import { centreOf, mergeRepeats } from '../readouts/centres.ts';
import type { Scorer } from '../readouts/scorer.ts';
import { argmax, type Weighting } from '../readouts/weighting.ts';
import { Trials } from '../tuning/trials.ts';
import { plainSettings } from '../tuning/tune.ts';
import type { Estimate } from './estimate.ts';
import type { ValidationSample } from './outcome.ts';

/** The least difference in accuracy that is worth a new model. */
const CLEARLY = 0.05;
const FEWEST_JUDGED = 30;
/** `balanced` is tried on this many samples, untuned, so its figure errs on the low side. */
const MOST_TRIED = 500;

const percent = (share: number) => `${Math.round(100 * share)}%`;

function advice(own: number, balanced: number, what: string): string[] {
  return [
    `This model gets about ${percent(own)} of ${what} right, and the rule "balanced" would get about ${percent(balanced)}. To switch, make a model with "rule": "balanced" (--rule balanced); \`satsom models copy\` teaches it a served model's samples.`,
  ];
}

export function betterRuleWarning(
  { scorer, weighting }: { scorer: Scorer; weighting: Weighting },
  samples: readonly ValidationSample[],
  groups: readonly FeatureGroup[],
  estimate: Estimate | undefined,
): string[] {
  const { classes, features } = scorer.shape;
  if (classes < 2) return [];
  const tried = evenlySpaced(samples, MOST_TRIED);
  if (estimate && estimate.samples >= FEWEST_JUDGED) {
    const { accuracy } = estimate;
    const least = accuracy + Math.max(CLEARLY, 2 * Math.sqrt((accuracy * (1 - accuracy)) / tried.length));
    if (least >= 1) return [];
    const trials = new Trials(
      tried.map((sample) => ({ ...sample, weight: sample.count })),
      classes,
      features,
      groups,
    );
    const balanced = trials.run(plainSettings(groups)).accuracy;
    return balanced > least ? advice(accuracy, balanced, 'new samples') : [];
  }

  // With too few samples to hold any out, `balanced` makes a prototype of each.
  let right = 0;
  scorer.measure(
    tried.length,
    (index, out) => toDense(tried[index].point, out),
    (index) => {
      if (argmax(scorer.sheet.score(weighting)) === tried[index].classIndex) right++;
    },
  );
  const centres = tried.map(({ point, classIndex }, index) =>
    centreOf(index, point, new Float32Array(classes).with(classIndex, 1)),
  );
  const most = mergeRepeats(centres).reduce((sum, { wins, classIndex }) => sum + wins[classIndex], 0);
  const isWorse = most - right >= Math.max(2, 0.2 * tried.length);
  return isWorse ? advice(right / tried.length, most / tried.length, 'the very samples that it was taught') : [];
}
