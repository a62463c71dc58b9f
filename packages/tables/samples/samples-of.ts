import { LIMITS, listNames, NameIndex, SatsomError, show, validate, withContext } from '../../base/index.ts';
import {
  checkLabel,
  describeInput,
  fieldsOf,
  type Inferred,
  type InputSpec,
  type InputSpecInit,
  inputSpecSchema,
  isImageSpec,
} from '../../core/spec.ts';
import { spellingNote } from '../columns/category-spellings.ts';
import { isPosition } from '../columns/names.ts';
import type { Cell, ColumnInfo } from '../source/types.ts';
import { deriveTable } from '../table/derive-table.ts';
import type { Table } from '../table/table.ts';
import { closingOnError } from '../table/typed-table.ts';
import { bindPictures } from './bind-pictures.ts';
import { type Binding, bindSpec } from './bind-spec.ts';
import { bindText, textColumn } from './bind-text.ts';
import { namesUsedAs } from './cell-readers.ts';
import { chooseColumns } from './choose-columns.ts';
import { type InferOptions, inferSpec, makeVector } from './infer-spec.ts';
import { findLabelColumn } from './label-column.ts';
import { labelSpellings } from './label-spellings.ts';
import { type LabelledTable, type LabelOptions, type Origin, openLabelled } from './labelled-table.ts';
import { type Reorder, type Roles, SampleSet } from './sample-set.ts';

export interface SampleOptions extends LabelOptions, InferOptions {
  /** An existing model's input spec. Left out, it is inferred from the file. */
  spec?: InputSpecInit;
  /** An existing model's classes. Without labels, a column that holds them is taken for the label. */
  classes?: readonly string[];
  /** Gives labels that differ only in case, spaces or a closing dot one spelling: that of `classes`, or the commonest. */
  mergeLabels?: boolean;
  /** Reads the spec's columns that the file lacks as missing values. */
  allowAbsent?: boolean;
}

function checkLabels(table: Table, { name, type, values = [] }: ColumnInfo): void {
  const place = `${table.name}: column ${show(name)}`;
  if (type === 'vector') throw new SatsomError('invalid_input', `${place} holds lists. Give one label a row.`);
  if (values.length > LIMITS.classes) {
    const message = `${place} has more than ${LIMITS.classes} different labels. Name a column of classes with --label, or group the values with --derive.`;
    throw new SatsomError('limit_exceeded', message);
  }
  for (const { value } of values) withContext(place, () => checkLabel(value));
}

/** The columns that are neither ignored, nor the label, the weight or the id. With a spec, ignoring a column that is not there is no error. */
export function offeredColumns(
  { table, label, weight, id }: LabelledTable,
  ignore: readonly string[],
  lenient: boolean,
): ColumnInfo[] {
  const names = new NameIndex(table.columns.map(({ name }) => name));
  const listed = ignore.flatMap((name) =>
    names.find(name) >= 0 ? [name] : name.split(',').map((each) => each.trim()),
  );
  const present = listed.filter((name) => !lenient || names.find(name) >= 0 || isPosition(name));
  const out = new Set([label, weight, id, ...present.map((name) => table.find(name))]);
  return table.columns.filter((_, i) => !out.has(i));
}

/** A model computes its derived columns itself, so they may read only what a caller will send. */
function checkDerived(table: Table, spec: InputSpec, label: number): void {
  for (const name of fieldsOf(spec) ?? []) {
    const index = table.find(name);
    if (index !== label && table.columns[index].expression === undefined) continue;
    const what = index === label ? 'the label, which a prediction does not have' : 'derived but left out of the model';
    throw new SatsomError(
      'invalid_spec',
      `--derive reads ${show(name)}, which is ${what}. Write the expression without it.`,
    );
  }
}

/** How a table's rows become inputs. */
interface Inputs {
  table: Table;
  spec: InputSpec;
  binding: Binding;
  inferred?: Inferred;
  /** Whether only reading every row can tell that the spec takes them. */
  unchecked?: boolean;
}

function declaredColumns(table: Table, { types = {} }: SampleOptions): Set<string> {
  return new Set(Object.keys(types).map((reference) => table.columns[table.find(reference)].name));
}

/** To learn, the rows without a text are left out. */
async function textInputs(
  { table, notices }: LabelledTable,
  column: ColumnInfo,
  options: SampleOptions,
  given?: InputSpec,
): Promise<Inputs> {
  const drops = column.missing > 0 && !options.labelsOptional;
  const kept = drops ? await deriveTable(table, { require: column.name }) : table;
  notices.push(...kept.notices.filter((notice) => !table.notices.includes(notice)));
  const spec = given ?? inputSpecSchema.parse({ kind: 'text' });
  return { table: kept, spec, binding: bindText(kept, kept.columns[kept.find(column.name)], notices) };
}

async function inferredInputs(opened: LabelledTable, offered: ColumnInfo[], options: SampleOptions): Promise<Inputs> {
  const { table, label, notices } = opened;
  const { textAndDates = true, literal, derive = [] } = options;
  const declared = declaredColumns(table, options);
  const spelt = new NameIndex(
    new Set(
      namesUsedAs(
        'textNames',
        derive.map(({ expression }) => expression),
      ),
    ),
  );
  const findsBeside = (columns: readonly ColumnInfo[]) => textAndDates && !literal && !makeVector(columns, options);
  const chosen = chooseColumns(
    table,
    offered,
    { declared, findsBeside, isSpelt: (name) => spelt.find(name) >= 0 },
    notices,
  );
  const [first] = chosen;
  if (chosen.length === 1 && first.type === 'text' && first.expression === undefined)
    return textInputs(opened, first, options);
  for (const { name } of chosen) table.use(name);
  const { spec, inferred } = inferSpec(table, chosen, declared, options, notices);
  checkDerived(table, spec, label);
  const sources = fieldsOf(spec)?.map((name) => table.columns[table.find(name)]) ?? chosen;
  return { table, spec, inferred, binding: bindSpec(table, spec, sources, false, notices) };
}

async function inputsOf(
  opened: LabelledTable,
  offered: ColumnInfo[],
  options: SampleOptions,
  given?: InputSpec,
): Promise<Inputs> {
  const { table, notices } = opened;
  if (given ? isImageSpec(given) : options.kind === 'image' || table.layout.format === 'pictures') {
    const { spec, ...binding } = await bindPictures(table, offered, options, given, notices);
    // Pixels were checked by their columns' ranges.
    return { table, spec, binding, unchecked: binding.columns[0].min === undefined };
  }
  if (given && (options.scaling || options.shape))
    notices.push('The input is already settled, so --scaling and --shape have no effect.');
  if ((given ? describeInput(given).form : options.kind) === 'text')
    return textInputs(opened, await textColumn(table, offered, declaredColumns(table, options)), options, given);
  if (!given) return inferredInputs(opened, offered, options);
  return {
    table,
    spec: given,
    binding: bindSpec(table, given, offered, options.allowAbsent ?? false, notices),
    unchecked: true,
  };
}

/** Against the spec `given`, or else one inferred from the table. Adds to the notices. */
export async function samplesOf(
  opened: LabelledTable,
  options: SampleOptions,
  given?: InputSpec,
  reorder?: Reorder,
): Promise<SampleSet> {
  const { label, weight, id, notices } = opened;
  const { classes = [], labelsOptional } = options;
  const checkRows = ({ name, rows }: Table) => {
    if (rows === 0) throw new SatsomError('invalid_input', `${name} has no rows left. ${notices.join(' ')}`);
  };
  checkRows(opened.table);
  if (label >= 0 && !labelsOptional) checkLabels(opened.table, opened.table.columns[label]);
  const offered = offeredColumns(opened, options.ignore ?? [], given !== undefined);
  const findLabel = async (columns: ColumnInfo[]) =>
    label < 0 && classes.length > 0 ? findLabelColumn(opened.table, columns, classes) : undefined;
  // A text model tells its column only by elimination. Any other has its columns first, and the label is among the rest.
  const early =
    given && describeInput(given).form === 'text' && offered.length > 1 ? await findLabel(offered) : undefined;
  const { table, spec, inferred, binding, unchecked } = await inputsOf(
    opened,
    offered.filter((column) => column !== early?.column),
    options,
    given,
  );
  checkRows(table);
  const used = new Set(binding.columns.map((column) => column?.name));
  const unused = offered.filter(({ name, expression }) => !used.has(name) && expression === undefined);
  const found = early ?? (await findLabel(unused));
  if (found) notices.push(`Column ${show(found.column.name)} holds the model's classes, and is taken for the label.`);
  const extra = unused.filter((column) => column !== found?.column).map(({ name }) => name);
  if ((given || options.kind === 'text') && !isImageSpec(spec) && extra.length > 0)
    notices.push(`The model does not use ${listNames(extra)}.`);
  // The spellings of labels get a note of their own, and those of an existing model's categories need none.
  const ownNote = ({ name, values, note }: ColumnInfo) => (note === spellingNote(name, values) ? undefined : note);
  const notes = binding.columns.map((column) => column && (given ? ownNote(column) : column.note));
  notices.push(
    ...[...notes, label < 0 ? undefined : ownNote(table.columns[label])].filter((note) => note !== undefined),
  );
  const labelAt = found ? table.find(found.column.name) : label;
  const merged =
    labelAt < 0 ? undefined : labelSpellings(table.columns[labelAt], classes, options.mergeLabels ?? false, notices);
  const written = found?.labelOf ?? String;
  const labelOf = (cell: Cell) => merged?.get(written(cell)) ?? written(cell);
  const roles: Roles = { label: labelAt, weight, id, labelOf };
  const samples = new SampleSet(table, spec, binding, roles, notices, reorder, inferred);
  if (unchecked) await samples.check();
  return samples;
}

export async function samplesFrom(origin: Origin, options: SampleOptions, reorder?: Reorder): Promise<SampleSet> {
  const given = options.spec && validate(inputSpecSchema, options.spec, 'input');
  const opened = await openLabelled(origin, options, given);
  return closingOnError(opened.table, () => samplesOf(opened, options, given, reorder));
}
