import { fieldsOf } from '../../core/data/column-sources.ts';
import type { InputSpec } from '../../core/data/input-spec.ts';
import { listNames, NameIndex } from '../../core/data/name-index.ts';
import { SatsomError, show } from '../../core/errors.ts';
import { lookUp } from '../columns/names.ts';
import { type DeriveOptions, deriveTable } from '../derive-table.ts';
import { closingOnError, openExpecting } from '../open-table.ts';
import type { Table } from '../table.ts';
import type { ForcedType, ReadOptions, TableSource } from '../types.ts';
import { typesFor } from './bind-spec.ts';
import { joinLabels, namesakeLabels } from './labels-file.ts';

export interface LabelOptions extends ReadOptions, Pick<DeriveOptions, 'derive' | 'where' | 'seed'> {
  /** The label's column. By default, one named `label`, `class` or `target`. */
  label?: string;
  /** A file with one label a row. By default, the namesake of an IDX or .npy file. */
  labels?: string;
  /** Whether a table without labels is fine. If so, no row is left out for lacking one. */
  labelsOptional?: boolean;
  /** Columns to leave out. */
  ignore?: readonly string[];
}

export interface LabelledTable {
  table: Table;
  /** The label's column, or −1. */
  label: number;
  notices: string[];
}

const LABEL_NAMES = ['label', 'class', 'target'];

/** The index of the label among `names`, or −1. A column that the spec reads is not guessed to be one. */
function labelIndex(names: readonly string[], label: string | undefined, spec: InputSpec | undefined): number {
  if (label !== undefined) return lookUp(names, label);
  const [index, taken] = [new NameIndex(names), new NameIndex((spec && fieldsOf(spec)) ?? [])];
  return index.find(LABEL_NAMES.find((name) => index.find(name) >= 0 && taken.find(name) < 0) ?? '');
}

function noLabel(table: Table): SatsomError {
  const likely = table.columns.filter(({ type }) => type === 'category' || type === 'boolean').map(({ name }) => name);
  const columns = likely.length > 0 ? listNames(likely) : `"last" (${show(table.columns.at(-1)?.name)})`;
  const mend =
    table.columns.length === 1
      ? 'Give a file with one label a row as --labels FILE.'
      : `Name the column to predict with --label, such as ${columns}.`;
  return new SatsomError('invalid_spec', `${table.name}: no labels were found. ${mend}`);
}

/** Opens a table, joins its labels, derives and filters.  */
export async function openLabelled(
  source: TableSource,
  options: LabelOptions,
  spec?: InputSpec,
): Promise<LabelledTable> {
  const { labels, derive = [], where = [], ignore = [], labelsOptional = false } = options;
  // With a file of labels, or where the label is derived, no column of this file is the label.
  const own = labels === undefined && !derive.some(({ name }) => name === options.label);
  const positional =
    (options.label !== undefined && options.label !== 'label') || ignore.length > 0 || derive.length > 0;
  const spread =
    options.spread ??
    (positional || Object.keys(options.types ?? {}).length > 0 || where.some((text) => /column\d/i.test(text)));
  const expected = {
    names: [...(options.label === undefined ? [] : [options.label]), ...((spec && fieldsOf(spec)) ?? [])],
    types(names: readonly string[], named: boolean) {
      const types = spec && named ? typesFor(spec, names) : new Map<number, ForcedType>();
      return own ? types.set(labelIndex(names, options.label, spec), 'category') : types;
    },
  };
  let table = await openExpecting(source, { ...options, spread }, expected);
  const notices: string[] = [];
  const namesOf = () => table.columns.map(({ name }) => name);
  let label =
    own && labelIndex(namesOf(), options.label, spec) >= 0
      ? namesOf()[labelIndex(namesOf(), options.label, spec)]
      : options.label;
  if (
    options.label === undefined &&
    label !== undefined &&
    (label !== 'label' || labelsOptional) &&
    !(labelsOptional && spec)
  ) {
    notices.push(`Column ${show(label)} is taken for the label. --label names another.`);
  }
  const binary = table.layout.format === 'idx' || table.layout.format === 'npy';
  const mayGuess =
    binary && typeof source === 'string' && (options.label ?? 'label') === 'label' && !(labelsOptional && spec);
  const labelsFile = labels ?? (mayGuess ? namesakeLabels(source) : undefined);
  if (labelsFile !== undefined) {
    table = await closingOnError(table, () => joinLabels(table, labelsFile, options.notMissing));
    label = namesOf().at(-1);
    if (labels === undefined) notices.push(`The labels come from ${labelsFile}.`);
  }
  return closingOnError(table, async () => {
    if (table.rows === 0) throw new SatsomError('invalid_input', `${table.name} has no rows below its header.`);
    if (label === undefined && !labelsOptional) throw noLabel(table);
    // The file to predict need not have the label's column.
    if (labelsOptional && spec && own && lookUp(namesOf(), label ?? '') < 0) label = undefined;
    const require = labelsOptional ? undefined : label;
    if (
      derive.length > 0 ||
      where.length > 0 ||
      (require !== undefined && table.columns[table.find(require)].missing > 0)
    ) {
      table = await deriveTable(table, { ...options, require, categories: label });
    }
    return { table, label: label === undefined ? -1 : table.find(label), notices: [...table.notices, ...notices] };
  });
}
