import { LIMITS, listNames, SatsomError, show } from '../base/index.ts';
import type { Inferred, InputSpec, Sample } from '../core/spec.ts';
import { describeInput, refitInput } from '../core/spec.ts';
import { type Phase, planPhases, type Schedule } from './phases.ts';
import { defaultTestShare, rowsByClass, type Split, stratifiedSplit } from './split.ts';

const MOST_PHASES = 100;

export interface Dataset {
  input: InputSpec;
  /** Set when `input` has the ranges and categories of all the samples. Each training part then gets its own. */
  inferred?: Inferred;
  samples: readonly Sample[];
  /** Without it, test rows are held out of `samples`. */
  test?: readonly Sample[];
}

export interface SetupOptions {
  /** Default: `class`. */
  order?: Schedule['order'];
  /** The classes to teach first. The rest follow in order of first appearance. */
  classOrder?: readonly string[];
  /** Default: as few as give at most ten phases. */
  classesPerPhase?: number;
  /** For the orders `file` and `shuffled`. Default: 5. */
  phases?: number;
  /** Default: a quarter, and at most about 10,000 rows. */
  testShare?: number;
  /** Classes that are never taught. Their test rows only show how often `unknown` catches them. */
  withhold?: readonly string[];
}

/** What one seed trains on and is tested on. */
export interface Fold extends Split {
  input: InputSpec;
  phases: Phase[];
  /** The test rows that are predicted after every phase. After the last, all are. */
  monitored: number[];
}

/** All rows, unless they are many and wide: then each class's share of about 2,000 or more, evenly spaced. */
function monitoredRows(test: readonly Sample[], input: InputSpec): number[] {
  const wanted = Math.max(2000, 1_500_000 / describeInput(input).values);
  return [...rowsByClass(test).values()].flatMap((rows) => {
    const count = Math.min(rows.length, Math.ceil((rows.length * wanted) / test.length));
    return Array.from({ length: count }, (_, i) => rows[Math.floor((i * rows.length) / count)]);
  });
}

function refuse(message: string): never {
  throw new SatsomError('invalid_input', message);
}

function taughtClasses(present: readonly string[], { classOrder = [], withhold = [] }: SetupOptions): string[] {
  if (present.length > LIMITS.classes) {
    const problem = `There are ${present.length} classes, and a model takes at most ${LIMITS.classes}.`;
    throw new SatsomError('limit_exceeded', `${problem} Check that the label is the right column.`);
  }
  const unknown = [...classOrder, ...withhold].find((label) => !present.includes(label));
  if (unknown !== undefined) refuse(`There is no class ${show(unknown)}. The classes are ${listNames(present)}.`);
  const classes = [...new Set([...classOrder, ...present])].filter((label) => !withhold.includes(label));
  if (classes.length < 2) {
    refuse(`An evaluation needs two classes or more to teach, and has ${classes.length}. Check the label column.`);
  }
  return classes;
}

/** The data and the schedule of an evaluation, checked before any work is done. */
export class Setup {
  readonly schedule: Schedule;
  /** The taught classes, then those that only the test rows have. */
  readonly classes: string[];
  readonly withheld: string[];
  readonly warnings: string[] = [];
  readonly #dataset: Dataset;
  readonly #testShare: number;

  constructor(dataset: Dataset, options: SetupOptions) {
    const rows = rowsByClass(dataset.samples);
    const taught = taughtClasses([...rows.keys()], options);
    const { order = 'class', classesPerPhase = Math.ceil(taught.length / 10), phases = 5 } = options;
    this.schedule = { order, classes: taught, classesPerPhase, phases };
    this.withheld = [...new Set(options.withhold)];
    this.#dataset = dataset;
    this.#testShare = options.testShare ?? defaultTestShare(dataset.samples.length);
    const count = order === 'class' ? Math.ceil(taught.length / classesPerPhase) : phases;
    if (count > MOST_PHASES) {
      const problem = `That makes ${count} phases; the limit is ${MOST_PHASES}.`;
      throw new SatsomError('limit_exceeded', `${problem} Put more classes or rows in each.`);
    }

    const testOnly = [...rowsByClass(dataset.test ?? []).keys()].filter((label) => !rows.has(label));
    const single = dataset.test ? [] : taught.filter((label) => rows.get(label)?.length === 1);
    if (single.length === taught.length) {
      refuse('No class has a second row to test on. Check the label column, or give a test file.');
    }
    if (dataset.test?.every(({ label }) => !taught.includes(label)) || testOnly.length > LIMITS.classes) {
      refuse(`The test rows' labels are not the classes taught, ${listNames(taught)}. Check the test file's labels.`);
    }
    this.classes = [...taught, ...testOnly];
    if (single.length > 0) this.warnings.push(`Classes of one row are taught but not tested: ${listNames(single)}.`);
    if (testOnly.length > 0) {
      this.warnings.push(`Test rows of classes that no training row has count as wrong: ${listNames(testOnly)}.`);
    }
  }

  split(seed: number): Split {
    const { samples, test } = this.#dataset;
    const parts = test ? { train: samples, test } : stratifiedSplit(samples, this.#testShare, seed);
    return { train: parts.train.filter(({ label }) => !this.withheld.includes(label)), test: parts.test };
  }

  fold({ train, test }: Split, seed: number): Fold {
    const { input, inferred } = this.#dataset;
    const inputs = train.map((sample) => sample.input);
    const phases = planPhases(train, this.schedule, seed);
    return {
      train,
      test,
      phases,
      monitored: monitoredRows(test, input),
      input: inferred ? refitInput(input, inferred, inputs) : input,
    };
  }
}
