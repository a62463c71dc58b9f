import { isMissing, LIMITS, naturalOrder, tidy } from '../../../base/index.ts';
import { mergedValues } from '../columns/categories.ts';
import { maxValuesFor } from '../columns/category.ts';
import type { ColumnValue } from '../columns/column.ts';
import type { ColumnSpec } from '../columns/column-spec.ts';
import { NumberSummary } from '../features/number-summary.ts';
import { rangeWithoutSuspects } from '../features/outlier-warnings.ts';
import { hullOf, type Range } from '../features/ranges.ts';
import type { Fitter, Inferred } from './kind.ts';
import { RecordEncoding } from './record-encoding.ts';

class NumberTally {
  readonly #spec: ColumnSpec;
  readonly #numbers = new NumberSummary();
  #count = 0;
  #sum = 0;
  #hasMissing = false;

  constructor(spec: ColumnSpec) {
    this.#spec = spec;
  }

  add(value: ColumnValue): void {
    this.#hasMissing ||= value === null;
    if (typeof value !== 'number') return;
    this.#numbers.add(value);
    this.#count++;
    this.#sum += value;
  }

  /** In sparse records an absent number is 0, whichever rows are seen. */
  get #isSparse(): boolean {
    return this.#spec.fill === 0;
  }

  get #range(): Range | undefined {
    const { range } = this.#numbers;
    return range ? hullOf(this.#isSparse ? [range, [0, 0]] : [range]) : undefined;
  }

  /** None for a derived column, which keeps its own. */
  rangesToShare(): Range[] {
    const range = this.#range;
    if (!range || this.#spec.expression !== undefined) return [];
    return [range, ...(this.#isSparse ? [] : this.#numbers.ranges.outliers().map(rangeWithoutSuspects))];
  }

  finish(shared: Range | undefined): ColumnSpec {
    const { ranges, mean } = this.#numbers;
    const usualMean = ranges.outliers().length > 0 ? mean : this.#sum / this.#count;
    const fill = this.#isSparse ? 0 : this.#hasMissing && this.#count > 0 ? tidy(usualMean) : undefined;
    const range = (this.#spec.expression === undefined && shared) || this.#range;
    return { ...this.#spec, learn: true, range, fill };
  }
}

class CategoryTally {
  readonly #spec: ColumnSpec;
  readonly #counts: Map<string, number>;

  constructor(spec: ColumnSpec) {
    this.#spec = spec;
    // To list a word such as `NA` says how to read it, so it stays.
    this.#counts = new Map(spec.values?.filter(isMissing).map((word) => [word, 0]));
  }

  add(value: ColumnValue): void {
    if (typeof value !== 'string') return;
    const count = this.#counts.get(value);
    if (count !== undefined || this.#counts.size < LIMITS.features) this.#counts.set(value, (count ?? 0) + 1);
  }

  finish(): ColumnSpec {
    const written = [...this.#counts].sort(([a], [b]) => naturalOrder(a, b));
    const values = mergedValues(written.map(([value, count]) => ({ value, count }))).map(({ value }) => value);
    const maxValues = written.some(([, count]) => count > 0) ? maxValuesFor(values.length) : this.#spec.maxValues;
    return { ...this.#spec, learn: true, values: values.length > 0 ? values : undefined, maxValues };
  }
}

export function recordFitter(
  { columns }: { columns: ColumnSpec[] },
  inferred: Inferred,
): Fitter<{ columns: ColumnSpec[] }> {
  const { reader } = new RecordEncoding(columns);
  const tallies = columns.map((column) => {
    if (column.type === 'number') return new NumberTally(column);
    return column.type === 'category' ? new CategoryTally(column) : undefined;
  });
  return {
    add(input) {
      const row = reader.read(input);
      for (let i = 0; i < row.length; i++) tallies[i]?.add(row[i]);
    },
    finish() {
      const ranges = tallies.flatMap((tally) => (tally instanceof NumberTally ? tally.rangesToShare() : []));
      const shared = inferred === 'shared' && ranges.length > 0 ? hullOf(ranges) : undefined;
      return { columns: columns.map((column, i) => tallies[i]?.finish(shared) ?? column) };
    },
  };
}
