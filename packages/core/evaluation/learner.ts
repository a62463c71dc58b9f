import type { Sample } from '../model/types.ts';

export interface Answer {
  label: string;
  confidence?: number;
  unknown?: boolean;
}

/** What a method has cost so far. Times are those of its current state: one freeze, one prediction. */
export interface Costs {
  samplesPerSecond: number | null;
  predictionsPerSecond: number;
  freezeSeconds: number | null;
  prototypes: number;
  bytes: number;
  warnings: string[];
}

/** A rule or a baseline under test. It is made for one list of test rows. */
export interface Learner {
  learn(samples: Sample[]): void;
  /** Answers for these test rows, from all that was learned so far. */
  answer(rows: readonly number[]): Answer[];
  /** Valid after `answer`. */
  costs(): Costs;
}

export class Stopwatch {
  seconds = 0;

  time<T>(action: () => T): T {
    const start = performance.now();
    const result = action();
    this.seconds += (performance.now() - start) / 1000;
    return result;
  }

  /** Finite even where the clock is too coarse to have moved. */
  rate(count: number): number {
    return count / Math.max(this.seconds, 1e-6);
  }
}
