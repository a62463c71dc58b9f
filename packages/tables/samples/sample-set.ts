import { listNames, SatsomError, show, withContext } from '../../base/index.ts';
import type { Inferred, Input, InputSpec, Sample } from '../../core/spec.ts';
import { describeInput, fieldsOf, InputEncoder } from '../../core/spec.ts';
import type { Cell } from '../source/types.ts';
import type { Table } from '../table/table.ts';
import type { Binding } from './bind-spec.ts';

export type Order = 'file' | 'class' | 'shuffled';

/** Its `input` is a typed array for a vector, a plain record for columns, and a string for text. */
export interface RowSample extends Sample {
  /** The row's number in the file. */
  line: number;
}

type Samples = AsyncIterable<RowSample[]>;

/** Other orders than the file's, which need a disk. */
export interface Reorder {
  inClassOrder(samples: Samples, labels: readonly string[]): Samples;
  inShuffledOrder(samples: Samples, rows: number, width: number, seed: number): Samples;
}

/** Where a row holds the rest of a sample; −1 for nowhere. */
export interface Roles {
  label: number;
  weight: number;
  id: number;
  labelOf(cell: Cell): string;
}

export interface RowInput {
  /** For a text model, the empty string where the row has no text. */
  input: Input;
  label: string | undefined;
  line: number;
  /** The whole row, one cell a column of the table. */
  cells: Cell[];
}

export interface BatchOptions {
  /** `file` by default. */
  order?: Order;
  seed?: number;
  /** Samples a batch; 256 by default. */
  size?: number;
  /** Only these classes, and for `class`, in this order. */
  classOrder?: readonly string[];
}

const BATCH_SIZE = 256;
/** For shuffling, a sample with text is taken to need the memory of so many numbers. */
const TEXT_WIDTH = 1_000;

/** Batches of exactly `size`, but for the last. */
async function* inBatchesOf<T>(size: number, batches: AsyncIterable<T[]>): AsyncGenerator<T[]> {
  let held: T[] = [];
  for await (const batch of batches) {
    for (const item of batch) {
      if (held.push(item) < size) continue;
      yield held;
      held = [];
    }
  }
  if (held.length > 0) yield held;
}

/**
 * A table as a model's samples. Every pass streams from disk, and reorders through a temporary file.
 *
 * @example
 * ```ts
 * const samples = await readSamples('birds.csv', { label: 'species' });
 * console.log(samples.rows, samples.classes, samples.spec);
 * samples.close();
 * ```
 */
export class SampleSet {
  readonly table: Table;
  readonly spec: InputSpec;
  /** Set when `spec` has this file's categories or ranges. Give it to `createModel`, so that corrections reach them. */
  readonly inferred: Inferred | undefined;
  /** The encoded size before any further category is learned. */
  readonly features: number;
  readonly rows: number;
  /** In natural order: 2 before 10. */
  readonly classes: { label: string; count: number }[];
  readonly labelColumn: string | undefined;
  /** One vector column, or the column for each value of the input; `null` where the table lacks it. */
  readonly inputColumns: (string | null)[];
  /** Notes on what was detected, assumed or left out. */
  readonly notices: string[];
  readonly #binding: Binding;
  readonly #roles: Roles;
  readonly #reorder: Reorder | undefined;

  /** Use `readSamples`. `where` may be just the label's column. */
  constructor(
    table: Table,
    spec: InputSpec,
    binding: Binding,
    where: Roles | number,
    notices: string[],
    reorder?: Reorder,
    inferred?: Inferred,
  ) {
    const roles: Roles = typeof where === 'number' ? { label: where, weight: -1, id: -1, labelOf: String } : where;
    const { label, labelOf } = roles;
    const counts = new Map<string, number>();
    for (const { value, count } of table.columns[label]?.values ?? [])
      counts.set(labelOf(value), (counts.get(labelOf(value)) ?? 0) + count);
    this.table = table;
    this.spec = spec;
    this.inferred = inferred;
    this.features = new InputEncoder(spec).size;
    this.rows = table.rows;
    this.classes = [...counts].map(([label, count]) => ({ label, count }));
    this.labelColumn = table.columns[label]?.name;
    this.inputColumns = binding.columns.map((column) => column?.name ?? null);
    this.notices = notices;
    this.#binding = binding;
    this.#roles = roles;
    this.#reorder = reorder;
  }

  /**
   * Streams the rows that have a label, as batches of samples.
   *
   * @param options - The order, the batch size and the classes to include.
   * @example
   * ```ts
   * for await (const batch of samples.batches({ order: 'shuffled', seed: 1 })) model.learnBatch(batch);
   * ```
   */
  batches({ order = 'file', seed = 0, size = BATCH_SIZE, classOrder }: BatchOptions = {}): AsyncIterable<RowSample[]> {
    const known = this.classes.map(({ label }) => label);
    const stray = classOrder?.find((label) => !known.includes(label));
    if (stray !== undefined) {
      throw new SatsomError(
        'invalid_spec',
        `${this.table.name} has no class ${show(stray)}. It has ${listNames(known, 20)}.`,
      );
    }
    const labels = classOrder ?? known;
    const samples = this.#samples(new Set(labels));
    if (order === 'file') return inBatchesOf(size, samples);
    if (!this.#reorder || (order !== 'class' && order !== 'shuffled')) {
      throw new SatsomError(
        'invalid_spec',
        `There is no order ${show(order)}. Use file${this.#reorder ? ', class or shuffled' : ''}.`,
      );
    }
    if (order === 'class') return inBatchesOf(size, this.#reorder.inClassOrder(samples, labels));
    const { unstructured, picture } = describeInput(this.spec);
    const width = unstructured && !picture ? TEXT_WIDTH : fieldsOf(this.spec)?.length || this.features;
    return inBatchesOf(size, this.#reorder.inShuffledOrder(samples, this.rows, width, seed));
  }

  /**
   * Streams every row in batches, labelled or not, in the file's order.
   *
   * @param options - `size` is the rows in a batch. Default: 256.
   * @example
   * ```ts
   * for await (const batch of samples.inputs()) for (const { line, input } of batch) console.log(line, input);
   * ```
   */
  inputs({ size = BATCH_SIZE }: { size?: number } = {}): AsyncIterable<RowInput[]> {
    return inBatchesOf(size, this.#inputs());
  }

  /**
   * Reads every row, and throws for the first that the spec refuses.
   *
   * @example
   * ```ts
   * await samples.check();
   * ```
   */
  async check(): Promise<void> {
    const encoder = new InputEncoder(this.spec);
    for await (const batch of this.#inputs()) {
      for (const { input, line } of batch) withContext(`${this.table.name}: Row ${line}`, () => encoder.check(input));
    }
  }

  /**
   * Closes the table's file.
   *
   * @example
   * ```ts
   * samples.close();
   * ```
   */
  close(): void {
    this.table.close();
  }

  async *#inputs(): AsyncGenerator<RowInput[]> {
    for await (const { rows, lines } of this.table.batches()) {
      yield rows.map((cells, i) => {
        const label = cells[this.#roles.label] ?? null;
        return {
          input: this.#binding.inputOf(cells),
          label: label === null ? undefined : this.#roles.labelOf(label),
          line: lines[i],
          cells,
        };
      });
    }
  }

  async *#samples(labels: ReadonlySet<string>): AsyncGenerator<RowSample[]> {
    const { weight, id } = this.#roles;
    for await (const batch of this.#inputs()) {
      const samples: RowSample[] = [];
      for (const { input, label, line, cells } of batch) {
        if (label === undefined || !labels.has(label) || input === '') continue;
        const sample: RowSample = { input, label, line };
        if (weight >= 0 && cells[weight] !== null) sample.weight = Number(cells[weight]);
        if (id >= 0 && cells[id] !== null) sample.id = String(cells[id]);
        samples.push(sample);
      }
      yield samples;
    }
  }
}
