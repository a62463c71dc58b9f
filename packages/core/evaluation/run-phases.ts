import type { Sample } from '../model/types.ts';
import type { Answer, Contender, Costs } from './contender.ts';
import type { Phase } from './phases.ts';

const BATCH = 256;

/** One method on one seed. */
export interface Run {
  phases: readonly Pick<Phase, 'classes'>[];
  test: readonly Sample[];
  /** After each phase, how many test rows of each class taught so far were right. */
  right: Map<string, number>[];
  /** After the last phase, one for every test row. */
  answers: Answer[];
  costs: Costs;
}

/** `onLearned` is told the size of each batch that was learned. */
export function runPhases(
  contender: Contender,
  phases: readonly Phase[],
  test: readonly Sample[],
  onLearned?: (samples: number) => void,
): Run {
  const taught = new Set<string>();
  const teach = ({ classes, samples }: Phase) => {
    for (let start = 0; start < samples.length; start += BATCH) {
      const batch = samples.slice(start, start + BATCH);
      contender.learn(batch);
      onLearned?.(batch.length);
    }
    for (const label of classes) taught.add(label);
  };
  const countRight = (rows: readonly number[], labels: readonly string[]) => {
    const counts = new Map([...taught].map((label) => [label, 0]));
    labels.forEach((label, i) => {
      if (label === test[rows[i]].label) counts.set(label, (counts.get(label) ?? 0) + 1);
    });
    return counts;
  };

  const allRows = [...test.keys()];
  const right = phases.slice(0, -1).map((phase) => {
    teach(phase);
    const rows = allRows.filter((row) => taught.has(test[row].label));
    return countRight(rows, contender.labels(rows));
  });
  teach(phases[phases.length - 1]);
  const { answers, costs } = contender.finish();
  right.push(
    countRight(
      allRows,
      answers.map(({ label }) => label),
    ),
  );
  return { phases: phases.map(({ classes }) => ({ classes })), test, right, answers, costs };
}
