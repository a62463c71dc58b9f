import { evenlySpaced } from '../../base/index.ts';
import { Workspace } from '../kernels/workspace.ts';
import { countEnabled, indices } from '../prototypes/pick.ts';
import { toSparse } from '../prototypes/point.ts';
import { ridgeOf } from '../readouts/fitted.ts';
import { KernelSystem } from '../readouts/kernel-system.ts';
import { type FittedWeighting, kernelOf } from '../readouts/weighting.ts';
import type { Snapshot } from './answer.ts';
import type { Assessment } from './assess.ts';
import { type Frozen, freeze } from './freeze.ts';
import type { ModelState } from './model-state.ts';
import { isTrained } from './readout.ts';
import { ENTRIES_A_NEURON, hasSparsePrototypes } from './size.ts';
import type { Input } from './types.ts';

/** A readout of up to this many multiplications, some tens of milliseconds, is always made anew. */
const CHEAP = 3e7;
/** About how many samples a readout is judged on. */
const JUDGED = 400;
/** More samples than this between two predictions get a new readout. */
const MOST_IN_A_ROW = 16;
/** The neighbours of a new sample whose label prototypes are adjusted for it. */
const NEIGHBOURS = 31;
const ANCHORS = 64;

interface Encoded {
  features: Float32Array;
  classIndex: number;
  weight: number;
}

/**
 * The readout behind `Classifier.predict`. It is kept until the model changes. Where making it is slow and only a few
 * samples came since the last prediction, it is brought up to date in milliseconds instead: a vote keeps its
 * calibration, and a fitted readout takes each sample as one more prototype. That goes on for up to a tenth as many
 * samples as there are prototypes.
 */
export class LiveReadout {
  readonly #state: ModelState;
  #frozen: Frozen | undefined;
  #workspace: Workspace | undefined;
  #scratch: Workspace | undefined;
  #waiting: Encoded[] = [];
  #shortcuts = 0;
  #mostShortcuts = 0;
  /** The last assessment, and the count of samples up to which it may stand in for a new one. */
  #assessed: { assessment: Assessment; classes: number; until: number } | undefined;

  constructor(state: ModelState) {
    this.#state = state;
  }

  /** Call after each sample. */
  learned(input: Input, label: string, weight: number): void {
    if (!this.#frozen) return;
    const { encoder, classes } = this.#frozen.info;
    const classIndex = this.#state.classOf(label) ?? classes.length;
    const sameShape = classIndex < classes.length && encoder.size === this.#state.encoder.size;
    if (
      !sameShape ||
      this.#waiting.length === MOST_IN_A_ROW ||
      this.#shortcuts + this.#waiting.length === this.#mostShortcuts
    ) {
      this.#discard();
      return;
    }
    const features = new Float32Array(encoder.size);
    encoder.encode(input, features);
    this.#waiting.push({ features, classIndex, weight });
  }

  /** Call after any other change. */
  drop(): void {
    this.#discard();
    this.#assessed = undefined;
  }

  current(): Snapshot {
    this.#frozen ??= this.#makeAnew();
    const waiting = this.#waiting.splice(0);
    const { weighting, rows } = this.#frozen.info;
    if (weighting.kind !== 'vote') {
      for (const sample of waiting) this.#addPrototype(this.#frozen, rows + this.#shortcuts++, weighting, sample);
    } else if (waiting.length > 0) {
      this.#shortcuts += waiting.length;
      this.#frozen = freeze(this.#state, { assessment: this.#frozen.assessment, workspace: this.#workspace });
    }
    return this.#frozen;
  }

  /** An exact readout in memory of its own. The next prediction is exact too. */
  freeze(): Frozen {
    if (this.#shortcuts + this.#waiting.length > 0) this.#discard();
    return this.#noted(freeze(this.#state));
  }

  /** `undefined` before the model can answer. Where a new one is slow to make, it may be a tenth of the samples old. */
  assessment(): Assessment | undefined {
    const { samples, classes } = this.#state.counts;
    const last = this.#assessed;
    if (last && samples <= last.until && classes.length === last.classes) return last.assessment;
    if (!isTrained(this.#state)) return undefined;
    this.#discard();
    this.#frozen = this.#makeAnew();
    return this.#frozen.assessment;
  }

  #discard(): void {
    this.#frozen = undefined;
    this.#waiting = [];
    this.#shortcuts = 0;
  }

  #noted(frozen: Frozen): Frozen {
    const { samples, classes } = this.#state.counts;
    const until = this.#cost().isCheap ? samples : 1.1 * samples;
    this.#assessed = { assessment: frozen.assessment, classes: classes.length, until };
    return frozen;
  }

  /** Solves the fitted system again for the sample and its neighbours alone, whose errors were 0 before it came. */
  #addPrototype({ info, scorer, masses }: Frozen, row: number, weighting: FittedWeighting, sample: Encoded): void {
    const { features, classIndex } = sample;
    const { labels, enabled, owners } = scorer.tensors;
    const classes = info.classes.length;
    scorer.measure(
      1,
      (_, query) => query.set(features),
      () => {},
    );
    const error = scorer.sheet.score(weighting).map((score, index) => (index === classIndex ? 1 : 0) - score);
    const near = [row, ...scorer.nearestRows(NEIGHBOURS)];
    // A wide kernel moves the scores everywhere, so a few rows from all over stand in for the rest, with all its mass.
    const others =
      weighting.kind === 'tuned' ? indices(row).filter((each) => enabled[each] && !near.includes(each)) : [];
    const anchors = evenlySpaced(others, ANCHORS);
    const block = [...near, ...anchors];
    const point = info.entries === undefined ? features : toSparse(features);
    scorer.rows.set(row, scorer.metric?.map(point) ?? point);
    enabled[row] = 1;
    masses[row] = sample.weight;
    owners[row] = classIndex;
    const errors = new Float32Array(block.length * classes);
    errors.set(error);
    this.#scratch ??= new Workspace();
    const ridge = block.map((each, at) =>
      ridgeOf(weighting, masses[each] * (at < near.length ? 1 : others.length / anchors.length)),
    );
    const problem = { points: scorer.rows.get(block), ridge, kernel: kernelOf(weighting) };
    for (const [at, value] of KernelSystem.of(problem, this.#scratch).solve(errors).entries()) {
      labels[block[Math.floor(at / classes)] * classes + (at % classes)] += value;
    }
  }

  #cost(): { rows: number; isCheap: boolean } {
    const { spec, rule, encoder, counts } = this.#state;
    const rows = rule.gridShape ? rule.prototypes.count : countEnabled(rule.enabled());
    const width = hasSparsePrototypes(spec) ? ENTRIES_A_NEURON : encoder.size;
    const solve = spec.readout === 'fitted' ? (rows * rows * (width + rows)) / 2 : 0;
    return { rows, isCheap: rows * width * Math.min(counts.samples, JUDGED) + solve <= CHEAP };
  }

  #makeAnew(): Frozen {
    const { rows, isCheap } = this.#cost();
    this.#mostShortcuts = isCheap ? 0 : Math.max(MOST_IN_A_ROW, Math.floor(rows / 10));
    this.#workspace ??= new Workspace();
    const spareRows = this.#state.spec.readout === 'fitted' ? this.#mostShortcuts : 0;
    return this.#noted(freeze(this.#state, { spareRows, workspace: this.#workspace }));
  }
}
