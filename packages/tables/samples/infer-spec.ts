import { listNames, SatsomError, show, tidy, validate } from '../../base/index.ts';
import {
  type ColumnSpecInit,
  declaredRange,
  hullOf,
  type Inferred,
  type InputSpec,
  type InputSpecInit,
  inputSpecSchema,
  maxValuesFor,
  mergedValues,
  type Range,
  valuesIn,
} from '../../core/spec.ts';
import { outlierNotes, usualRanges } from '../columns/outliers.ts';
import type { ColumnInfo } from '../source/types.ts';
import type { Table } from '../table/table.ts';

/** One range for all features, one for each, unit length, or the values as they are. */
export const TABLE_SCALINGS = ['shared', 'each', 'unit', 'none'] as const;

export interface InferOptions {
  scaling?: (typeof TABLE_SCALINGS)[number];
  shape?: readonly number[];
  /** Whether to use the columns of text and dates that `types` does not name. Default: true. */
  textAndDates?: boolean;
  /** Takes values as they stand: no text or dates are found, each spelling is a category, absent numbers are missing, and ranges hold their outliers. */
  literal?: boolean;
}

/** Fewer features than this are taken for separate measurements, whatever their ranges. */
const FEWEST_ALIKE = 16;

const rangeOf = (column: ColumnInfo) => usualRanges(column, false)[0];
const rangeToShare = (column: ColumnInfo) => usualRanges(column, true)[0];

/** Pixels and embeddings vary about equally widely; a table of mixed units has a few columns that dwarf the rest. */
function haveOneUnit(ranges: readonly Range[]): boolean {
  if (ranges.length < FEWEST_ALIKE) return false;
  const widths = ranges.map(([low, high]) => high - low).filter((width) => width > 0);
  widths.sort((a, b) => a - b);
  return (
    widths.length === 0 || widths[widths.length >> 1] * (ranges.length < 128 ? 4 : 20) >= widths[widths.length - 1]
  );
}

/** Names such as `p0`, `p1`, or `1x1`, `1x2`, which differ only in their digits. */
function areNumbered(columns: readonly ColumnInfo[]): boolean {
  return new Set(columns.map(({ name }) => name.toLowerCase().replace(/[\d\s_-]+/g, ''))).size === 1;
}

const areAlike = (numbers: readonly ColumnInfo[]) =>
  (areNumbered(numbers) || numbers.length >= 64) && haveOneUnit(numbers.map(rangeToShare));
const isPlainNumber = ({ min, expression, missing }: ColumnInfo) =>
  min !== undefined && expression === undefined && missing === 0;
const wantsVector = ({ scaling, shape }: InferOptions) =>
  scaling === 'unit' || scaling === 'none' || shape !== undefined;

/** Whether these columns, left to themselves, become one vector. */
export function makeVector(columns: readonly ColumnInfo[], options: InferOptions): boolean {
  const shared = options.scaling ? options.scaling === 'shared' : areAlike(columns);
  return columns.length > 0 && (wantsVector(options) || (shared && columns.every(isPlainNumber)));
}

/**
 * The columns whose empty cells mean 0: a number that is either there or not, or the numbers of records that mostly
 * lack their keys, such as word counts.
 */
function sparseColumns({ layout, rows }: Table, columns: readonly ColumnInfo[]): Set<ColumnInfo> {
  const numbers = columns.filter(({ type, expression }) => type === 'number' && expression === undefined);
  const absent = numbers.reduce((sum, { missing }) => sum + missing, 0) / (rows * numbers.length);
  const mostlyAbsent = layout.format.startsWith('json') && numbers.length > 1 && absent >= 0.5;
  // Whoever writes zeros does not leave them out.
  return new Set(
    numbers.filter(({ missing, min, max }) => missing > 0 && min !== 0 && max !== 0 && (mostlyAbsent || min === max)),
  );
}

function vectorSpec(
  columns: readonly ColumnInfo[],
  shared: boolean,
  { scaling, shape }: InferOptions,
  names?: string[],
): InputSpecInit {
  const ranges = columns.flatMap((column) => usualRanges(column, shared));
  const common = { size: ranges.length, shape, names };
  if (scaling === 'unit' || scaling === 'none') return { ...common, scaling };
  const largest = Math.max(...columns.map(({ min = 0, max = 0 }) => Math.max(-min, max)));
  const hasOutliers = columns.some(({ outliers }) => outliers);
  return { ...common, range: declaredRange(ranges, shared ? 'shared' : 'each', hasOutliers ? largest : 0) };
}

/** Ranges and categories start from the file and go on learning, so that later files lose nothing. */
function columnSpec(
  column: ColumnInfo,
  shared: Range | undefined,
  { literal }: InferOptions,
  isDeclared: boolean,
): ColumnSpecInit {
  const { name, type, expression, missing, mean, usualMean = mean } = column;
  if (type === 'boolean' || type === 'text') return { name, type, expression };
  if (type === 'date') return { name, type, order: column.dates?.order, lenient: !isDeclared || undefined };
  if (type === 'category') {
    const { values: written = [] } = column;
    const values = (literal ? written : mergedValues(written)).map(({ value }) => value);
    return { name, type, values, learn: true, maxValues: maxValuesFor(values.length), expression };
  }
  const fill = missing > 0 ? tidy(usualMean ?? 0) : undefined;
  return { name, type: 'number', range: shared ?? rangeOf(column), learn: true, fill, expression };
}

function tableSpec(
  table: Table,
  chosen: readonly ColumnInfo[],
  declared: ReadonlySet<string>,
  options: InferOptions,
  notices: string[],
): { spec: InputSpecInit; shared: boolean } {
  const { scaling } = options;
  const sparse = options.literal ? new Set<ColumnInfo>() : sparseColumns(table, chosen);
  const columns = chosen.map((column) => {
    if (!sparse.has(column)) return column;
    const [min, max] = hullOf([rangeOf(column), [0, 0]]);
    return { ...column, min, max, outliers: undefined, usualMean: 0 };
  });
  const numbers = columns.filter((column) => column.min !== undefined && column.expression === undefined);
  const alike = areAlike(numbers);
  const shared = scaling ? scaling === 'shared' : alike || options.shape !== undefined;
  const misfit = columns.find((column) => !isPlainNumber(column));
  const needsVector = wantsVector(options);
  if (misfit && needsVector) {
    const flag = options.shape ? '--shape' : `--scaling ${scaling}`;
    const fault = misfit.missing > 0 ? `has a missing value in row ${misfit.firstMissing}` : 'is not one';
    const message = `${flag} needs plain columns of numbers without missing values, and ${show(misfit.name)} ${fault}. --ignore it, or drop the flag.`;
    throw new SatsomError('invalid_input', `${table.name}: ${message}`);
  }
  const range = shared && numbers.length > 0 ? hullOf(numbers.map(rangeToShare)) : undefined;
  if (range && !scaling) {
    notices.push(
      `The ${numbers.length} columns of numbers look like one vector, and share the range ${range.join(' to ')}. --scaling each gives each its own.`,
    );
  }
  if (!misfit && (shared || needsVector)) {
    const side = Math.sqrt(columns.length);
    const picture = alike && Number.isInteger(side) && columns.every(({ whole, min = 0 }) => whole && min >= 0);
    const shape = options.shape ?? (picture ? [side, side] : undefined);
    const names = columns.map(({ name }) => name);
    return { spec: vectorSpec(columns, shared, { scaling, shape }, names), shared };
  }
  if (sparse.size > 0)
    notices.push(
      `Where ${listNames([...sparse].map(({ name }) => name))} ${sparse.size > 1 ? 'have' : 'has'} no value, it counts as 0.`,
    );
  const incomplete = chosen.filter((column) => column.missing > 0 && !sparse.has(column)).map(({ name }) => name);
  if (incomplete.length > 0)
    notices.push(
      `There are missing values in ${listNames(incomplete)}. Their rows are kept: a missing value counts as the mean, or as no category.`,
    );
  const sharing = new Set(numbers);
  const specs = columns.map((column) =>
    columnSpec(column, sharing.has(column) ? range : undefined, options, declared.has(column.name)),
  );
  return { spec: { columns: specs }, shared };
}

/** The input spec that suits these columns. Those in `declared` were given their type. */
export function inferSpec(
  table: Table,
  chosen: readonly ColumnInfo[],
  declared: ReadonlySet<string>,
  options: InferOptions,
  notices: string[],
): { spec: InputSpec; inferred: Inferred | undefined } {
  const columns = options.literal ? chosen.map(({ outliers, usualMean, ...column }) => column) : chosen;
  const { ranges } = columns[0];
  const shape = options.shape ?? table.layout.shape;
  const hasOneUnit = options.scaling
    ? options.scaling === 'shared'
    : shape !== undefined || haveOneUnit(usualRanges(columns[0], true));
  const { spec, shared } = ranges
    ? { spec: vectorSpec([columns[0]], hasOneUnit, { ...options, shape }), shared: hasOneUnit }
    : tableSpec(table, columns, declared, options, notices);
  const input = validate(inputSpecSchema, spec, `${table.name}: input`, 'invalid_input');
  notices.push(...outlierNotes(columns, input));
  const holdsValues = !options.literal && valuesIn(input).length > 0;
  return { spec: input, inferred: holdsValues ? (shared ? 'shared' : 'each') : undefined };
}
