import { SatsomError, show } from '../errors.ts';
import type { Cell, Column } from './column.ts';
import { listNames } from './name-index.ts';
import { RecordReader } from './record-reader.ts';
import { isList, isRecord } from './values.ts';

/** Turns an input into one checked cell a column. */
export class ColumnSources {
  readonly #columns: readonly Column[];
  readonly #reader: RecordReader;
  readonly #fields: unknown[] = [];
  readonly #cells: Cell[] = [];

  constructor(columns: readonly Column[]) {
    this.#columns = columns;
    this.#reader = new RecordReader(columns.map((column) => column.spec.name));
  }

  /** The answer is overwritten by the next call. */
  read(input: unknown): Cell[] {
    const fields = this.#fieldsOf(input);
    for (let i = 0; i < this.#columns.length; i++) this.#cells[i] = this.#columns[i].read(fields[i]);
    return this.#cells;
  }

  #fieldsOf(input: unknown): ArrayLike<unknown> {
    if (isRecord(input)) {
      this.#reader.read(input, this.#fields);
      return this.#fields;
    }
    const { names } = this.#reader.index;
    if (isList(input) && input.length === names.length) return input;
    const got = isList(input) ? `${input.length} values` : show(input);
    const expected = `a record with the columns ${listNames(names)}, or their ${names.length} values in that order`;
    throw new SatsomError('invalid_input', `Expected ${expected}, got ${got}.`);
  }
}
