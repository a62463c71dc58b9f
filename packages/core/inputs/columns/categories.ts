import { foldLabel, NameIndex, toCategory, toNumber } from '../../../base/index.ts';
import { badValue } from '../features/encoding.ts';

/** Two categories are then 1 apart, like the two ends of a number's range. */
export const CATEGORY_HEIGHT = Math.SQRT1_2;

/** What the spellings of one category share: `New York`, `NEW  YORK.` and `NewYork`, or `3` and `3.0`. */
export function foldCategory(name: string): string {
  // A space between digits stays, since `1 2` is not 12.
  return String(toNumber(name) ?? foldLabel(name).replace(/(?<!\d) | (?!\d)/g, ''));
}

/** Categories in their order. `find` takes any spelling of one. Two spellings that are both listed stay apart. */
export function categoryIndex(values: Iterable<string>): NameIndex {
  return new NameIndex(values, foldCategory, true);
}

type Counted = { value: string; count: number };

/** For each category, its spellings, the commonest first. */
export function spellingsOf(values: readonly Counted[]): Counted[][] {
  const groups = new Map<string, Counted[]>();
  for (const each of values)
    groups.set(foldCategory(each.value), [...(groups.get(foldCategory(each.value)) ?? []), each]);
  return [...groups.values()].map((group) => group.sort((a, b) => b.count - a.count));
}

/** One value for each category, in its commonest spelling. */
export function mergedValues(values: readonly Counted[]): Counted[] {
  return spellingsOf(values).map((group) => ({
    value: group[0].value,
    count: group.reduce((sum, { count }) => sum + count, 0),
  }));
}

/** The position of the greatest of `count` values; the first wins a tie. */
export function strongest(count: number, valueAt: (index: number) => number): number {
  let best = 0;
  for (let i = 1; i < count; i++) if (valueAt(i) > valueAt(best)) best = i;
  return best;
}

/** A value that is not missing, as the name of a category. `place` names it in the error for a list or an object. */
export function categoryOf(place: string, value: unknown): string {
  const category = toCategory(value);
  if (category !== undefined) return category;
  throw badValue(place, value, 'not a single value. Give text, a number or a boolean.');
}
