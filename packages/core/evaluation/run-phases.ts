import type { Sample } from '../model/types.ts';
import type { Answer, Costs, Learner } from './learner.ts';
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
  learner: Learner,
  phases: readonly Phase[],
  test: readonly Sample[],
  onLearned?: (samples: number) => void,
): Run {
  const taught = new Set<string>();
  const allRows = [...test.keys()];
  let answers: Answer[] = [];
  const right = phases.map(({ classes, samples }, phase) => {
    for (let start = 0; start < samples.length; start += BATCH) {
      const batch = samples.slice(start, start + BATCH);
      learner.learn(batch);
      onLearned?.(batch.length);
    }
    for (const label of classes) taught.add(label);
    const rows = phase === phases.length - 1 ? allRows : allRows.filter((row) => taught.has(test[row].label));
    answers = learner.answer(rows);
    const counts = new Map([...taught].map((label) => [label, 0]));
    answers.forEach(({ label }, i) => {
      if (label === test[rows[i]].label) counts.set(label, (counts.get(label) ?? 0) + 1);
    });
    return counts;
  });
  return { phases: phases.map(({ classes }) => ({ classes })), test, right, answers, costs: learner.costs() };
}
