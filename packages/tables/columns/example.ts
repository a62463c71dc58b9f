import { shellWord, show } from '../../base/index.ts';

/** A cell that a message points to. */
export interface Example {
  value: string;
  line: number;
}

export function cellPlace(name: string, { line, value }: Example): string {
  return `Row ${line}, column ${show(name)}: ${show(value)}`;
}

/** The name as a shell takes it. */
export function flagWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : shellWord(text);
}
