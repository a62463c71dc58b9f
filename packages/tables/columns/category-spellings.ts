import { counted, show } from '../../base/index.ts';
import { spellingsOf } from '../../core/spec.ts';
import type { ColumnInfo } from '../source/types.ts';

export function spellingNote(name: string, values: ColumnInfo['values'] = []): string | undefined {
  const clashes = spellingsOf(values).filter((group) => group.length > 1);
  if (clashes.length === 0) return undefined;
  const [first, second] = clashes[0].map(({ value }) => show(value));
  const others = clashes.length > 1 ? ` It merges the spellings of ${counted(clashes.length, 'value')} in all.` : '';
  return `Column ${show(name)} has both ${first} and ${second}, which a new classifier takes for one category.${others}`;
}
