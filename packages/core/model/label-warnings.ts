import { counted, lookAlikes, reveal, shellWord } from '../../base/index.ts';

const MOST_GROUPS = 5;
const MOST_LABELS = 6;

/** A label as a word for a shell, in which every character can be seen and copied. */
function labelWord(label: string): string {
  if (/^\w[\w.-]*$/.test(label)) return label;
  if (reveal(label).replaceAll('␣', ' ') === label) return shellWord(label);
  const spell = (char: string) => {
    const code = (char.codePointAt(0) as number).toString(16);
    return code.length > 4 ? `\\U${code.padStart(8, '0')}` : `\\u${code.padStart(4, '0')}`;
  };
  return `$'${label.replace(/[^ -~]|['\\]/gu, spell)}'`;
}

/** One warning for each of the first few groups of labels that look alike. */
export function labelWarnings(classes: readonly { label: string; samples: number }[]): string[] {
  const groups = lookAlikes(classes.map(({ label, samples }) => [label, samples]));
  const warnings = groups.slice(0, MOST_GROUPS).map((group) => {
    const [kept, other] = group;
    const shown = group.slice(0, MOST_LABELS).map((label) => `"${reveal(label)}"`);
    const more = group.length > MOST_LABELS ? ` and ${group.length - MOST_LABELS} more` : '';
    const command = `satsom models rename NAME ${labelWord(other)} ${labelWord(kept)}`;
    return `The labels ${shown.join(', ')}${more} look alike, but are separate classes. If they are one, merge each into the first, as in \`${command}\`, or with rename(from, to) in the library.`;
  });
  const rest = groups.length - MOST_GROUPS;
  return rest > 0 ? [...warnings, `Labels look alike in ${counted(rest, 'more group')}.`] : warnings;
}
