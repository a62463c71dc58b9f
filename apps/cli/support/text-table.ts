import { harmless } from './terminal.ts';

export type TextCell = string | number | boolean | null | undefined;

const FIGURE = /^[-+−]?\d[\d,.]*(e[-+]?\d+)?( ?± ?[\d.]+)? ?(%|×|[a-z/]{1,3})?$/i;
const WIDE = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/u;
const NOTHING = '-';

/** The cells of a terminal that the text takes. */
function widthOf(text: string): number {
  let width = 0;
  for (const character of text) width += /\p{Mn}/u.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
  return width;
}

/** Aligned plain text, with no line end after the last row. A column of figures is set to the right. */
export function textTable(header: readonly string[], rows: readonly (readonly TextCell[])[]): string {
  const lines = [header, ...rows].map((row) => header.map((_, column) => harmless(String(row[column] ?? NOTHING))));
  const columns = header.map((_, column) => ({
    width: lines.reduce((widest, line) => Math.max(widest, widthOf(line[column])), 0),
    right: lines.every((line, row) => row === 0 || ['', NOTHING].includes(line[column]) || FIGURE.test(line[column])),
  }));
  const pad = (text: string, column: number) => {
    const space = ' '.repeat(columns[column].width - widthOf(text));
    return columns[column].right ? space + text : text + space;
  };
  return lines.map((line) => line.map(pad).join('  ').trimEnd()).join('\n');
}
