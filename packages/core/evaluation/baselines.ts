import type { InputEncoder } from '../data/input-encoder.ts';
import type { Sample } from '../model/types.ts';
import { type Answer, type Costs, type Learner, Stopwatch } from './learner.ts';
import { NearestRows } from './nearest-rows.ts';

/** `encoder` has seen every training row, so a baseline works on the features that the rules end with. */
export type MakeBaseline = (encoder: InputEncoder, test: readonly Sample[]) => Learner;

function searchFor(encoder: InputEncoder, test: readonly Sample[], k: number): NearestRows {
  return new NearestRows(test.length, encoder.size, k, (row, out) => encoder.encode(test[row].input, out));
}

function indexIn(classes: Map<string, number>, label: string): number {
  if (!classes.has(label)) classes.set(label, classes.size);
  return classes.get(label) as number;
}

function costsOf(prototypes: number, features: number, predictionsPerSecond: number): Costs {
  const bytes = 4 * prototypes * features;
  return { samplesPerSecond: null, freezeSeconds: null, predictionsPerSecond, prototypes, bytes, warnings: [] };
}

/** The commonest tag; of equally common ones, the one that comes first. */
function majority(tags: readonly number[]): number {
  const votes = tags.map((tag) => tags.filter((other) => other === tag).length);
  return tags[votes.indexOf(Math.max(...votes))];
}

const fiveNearest: MakeBaseline = (encoder, test) => {
  const search = searchFor(encoder, test, 5);
  const classes = new Map<string, number>();
  // Each row is measured against the test rows as it arrives. In sum, that is the work of predicting them at the end.
  const searching = new Stopwatch();
  let kept = 0;
  return {
    learn(samples) {
      const tags = samples.map(({ label }) => indexIn(classes, label));
      searching.time(() => search.add(tags, (i, out) => encoder.encode(samples[i].input, out)));
      kept += samples.length;
    },
    answer(rows): Answer[] {
      const labels = [...classes.keys()];
      return rows.map((row) => ({ label: labels[majority(search.nearest(row))] }));
    },
    costs: () => costsOf(kept, encoder.size, searching.rate(test.length)),
  };
};

const nearestClassMean: MakeBaseline = (encoder, test) => {
  const search = searchFor(encoder, test, 1);
  const classes = new Map<string, number>();
  const totals: { sum: Float64Array; count: number }[] = [];
  const features = new Float32Array(encoder.size);
  let searching = new Stopwatch();
  return {
    learn(samples) {
      for (const { input, label } of samples) {
        const index = indexIn(classes, label);
        totals[index] ??= { sum: new Float64Array(features.length), count: 0 };
        const total = totals[index];
        encoder.encode(input, features);
        for (let i = 0; i < features.length; i++) total.sum[i] += features[i];
        total.count++;
      }
    },
    answer(rows): Answer[] {
      const means = totals.map(({ sum, count }) => sum.map((value) => value / count));
      search.clear();
      searching = new Stopwatch();
      searching.time(() => search.add([...classes.values()], (i, out) => out.set(means[i])));
      const labels = [...classes.keys()];
      return rows.map((row) => ({ label: labels[search.nearest(row)[0]] }));
    },
    costs: () => costsOf(classes.size, encoder.size, searching.rate(test.length)),
  };
};

export const BASELINES: Readonly<Record<string, MakeBaseline>> = {
  '5-NN': fiveNearest,
  'nearest class mean': nearestClassMean,
};
