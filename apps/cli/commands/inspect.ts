import type { Command } from 'commander';
import { counted, listNames, SatsomError, tidy } from '../../../packages/base/index.ts';
import { describeInput, mergedValues } from '../../../packages/core/spec.ts';
import type { Cell, ColumnInfo, Layout } from '../../../packages/tables/index.ts';
import {
  firstRows,
  isoReader,
  offeredColumns,
  openLabelled,
  originOf,
  type SampleOptions,
  samplesOf,
} from '../../../packages/tables/index.ts';
import { wholeNumber } from '../support/flag-values.ts';
import { addTableFlags, type TableFlags } from '../support/table-flags.ts';
import { withTableFlags } from '../support/table-samples.ts';
import { print, printJson } from '../support/terminal.ts';
import { textTable } from '../support/text-table.ts';

interface InspectFlags extends TableFlags {
  rows: number;
  json?: boolean;
}

const SEPARATOR_NAMES: Record<string, string> = {
  ',': 'comma',
  ';': 'semicolon',
  '\t': 'tab',
  ' ': 'space',
  '|': 'pipe',
};
/** Of a wider table, the text shows the first and the last columns. */
const MOST_LISTED = 60;
const MOST_ACROSS = 10;

/** Unlike the other commands, this one reports a column's problem instead of stopping at it. */
async function study(file: string, options: SampleOptions, rowCount: number) {
  const opened = await openLabelled(originOf(file), { ...options, labelsOptional: true });
  const { table, label, weight, id } = opened;
  const roles = new Map([
    [weight, 'weight'],
    [id, 'id'],
    [label, 'label'],
  ]);
  try {
    const offered = offeredColumns(opened, options.ignore ?? [], false);
    const notices = [...opened.notices];
    let samples: Awaited<ReturnType<typeof samplesOf>> | undefined;
    try {
      samples = await samplesOf({ ...opened, notices }, { ...options, labelsOptional: true });
    } catch (error) {
      if (!(error instanceof SatsomError)) throw error;
      const problems = offered.flatMap(({ problem }) => problem ?? []);
      notices.push(...(problems.length > 0 ? problems : [error.message]));
    }
    const columns = table.columns
      .map((column, index) => ({ column, index }))
      .filter(({ column, index }) => roles.has(index) || offered.includes(column));
    const inputs = new Set(
      samples?.inputColumns ?? offered.filter(({ type }) => type !== 'id' && type !== 'empty').map(({ name }) => name),
    );
    const roleOf = ({ name, expression }: ColumnInfo, index: number) =>
      roles.get(index) ?? (inputs.has(name) || expression !== undefined ? 'input' : 'left out');
    const input = samples && describeInput(samples.spec);
    /** A column as the model takes it. */
    const taken = (column: Omit<ColumnInfo, 'ranges'>, index: number) => {
      const { name, values, ...facts } = column;
      if (index === label && samples && values)
        return { ...column, values: samples.classes.map(({ label, count }) => ({ value: label, count })) };
      if (!input || !values || !inputs.has(name)) return column;
      const isText = input.form === 'text' || input.columns.some((each) => each.name === name && each.type === 'text');
      return isText ? { name, ...facts, type: 'text' as const } : { ...column, values: mergedValues(values) };
    };
    const shown = ({ column, index }: (typeof columns)[number], row: Cell[]) =>
      (column.type === 'date' && isoReader(column)(row[index])) || row[index];
    const rows = await firstRows(table, rowCount);
    return {
      ...table.layout,
      rows: table.rows,
      columns: columns.map(({ column: { ranges, ...column }, index }) => ({
        ...taken(column, index),
        size: ranges?.length,
        role: roleOf(column, index),
      })),
      firstRows: rows.map((row) =>
        columns
          .map((each) => shown(each, row))
          .map((cell) => (ArrayBuffer.isView(cell) ? Array.from(cell, tidy) : cell)),
      ),
      input: samples?.spec ?? null,
      features: samples?.features ?? null,
      notices,
    };
  } finally {
    table.close();
  }
}

type Report = Awaited<ReturnType<typeof study>>;

function describeLayout({ format, gzip, encoding, separator, decimal, header, sheet, shape, color }: Layout): string {
  if (format === 'pictures') return `pictures, as ${shape?.join('×')} ${color ? 'colour' : 'grey'} pixels`;
  const parts = [
    gzip ? `${format}, gzipped` : format,
    sheet && `sheet ${sheet}`,
    encoding && `encoding ${encoding}`,
    separator && `separator ${SEPARATOR_NAMES[separator] ?? separator}`,
    decimal && `decimal ${decimal === '.' ? 'point' : 'comma'}`,
    header ? 'with a header' : 'no header',
  ];
  return parts.filter(Boolean).join(', ');
}

function describeValues({ type, min, max, values, size }: Report['columns'][number]): string {
  if (values)
    return listNames(
      values.map(({ value }) => value),
      4,
    );
  const range = min === undefined || max === undefined ? '' : `${tidy(min)} to ${tidy(max)}`;
  return type === 'vector' ? `${counted(size ?? 0, 'number')}, ${range}` : range;
}

function shorten(cell: Report['firstRows'][number][number]): string | null {
  const text = Array.isArray(cell) ? `[${cell.slice(0, 9).join(', ')}]` : cell === null ? null : String(cell);
  return text !== null && text.length > 24 ? `${text.slice(0, 23)}…` : text;
}

function elided<T>(items: readonly T[], most: number, ellipsis: T): T[] {
  return items.length <= most ? [...items] : [...items.slice(0, most - 3), ellipsis, ...items.slice(-2)];
}

function show(report: Report): void {
  const { columns, input, features, firstRows } = report;
  print(`${counted(report.rows, 'row')}, ${counted(columns.length, 'column')}: ${describeLayout(report)}\n`);
  const lines = columns.map((each) => [each.name, each.type, each.role, each.missing, describeValues(each)]);
  print(
    textTable(
      ['column', 'type', 'role', 'missing', 'values'],
      elided(lines, columns.length > MOST_LISTED ? MOST_ACROSS : MOST_LISTED, ['…', '', '', '', '']),
    ),
  );
  const across = <T>(cells: T[]) => elided<T | string>(cells, MOST_ACROSS, '…');
  if (firstRows.length > 0)
    print(
      `\n${textTable(
        across(columns.map(({ name }) => shorten(name) ?? '')),
        firstRows.map((row) => across(row.map(shorten))),
      )}`,
    );
  if (input)
    print(`\nA model would take ${describeInput(input).noun}, and make ${counted(features ?? 0, 'feature')} of it.`);
}

export function register(program: Command): void {
  const command = program
    .command('inspect')
    .description('Show how a table is read: its layout, its columns and its first rows.')
    .argument('<file>', 'a table, a folder of pictures, or - for standard input')
    .option('--rows <count>', 'the rows to show', wholeNumber(0, 1000), 5)
    .option('--json', 'report as JSON, with the input spec that fit and send would infer');
  addTableFlags(command).action(async (file: string, flags: InspectFlags) => {
    const report = await withTableFlags(flags, (options) => study(file, options, flags.rows));
    if (flags.json) printJson(report);
    else show(report);
  });
}
