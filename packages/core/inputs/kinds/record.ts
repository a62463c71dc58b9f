import * as z from 'zod';
import { counted, LIMITS, show } from '../../../base/index.ts';
import { fieldNames } from '../columns/column-reader.ts';
import {
  type ColumnSpec,
  columnSchema,
  createColumn,
  featuresOf,
  formulaOf,
  isTextColumn,
  withSlots,
} from '../columns/column-spec.ts';
import { refuseRepeats } from '../features/schema.ts';
import type { InputKind } from './kind.ts';
import { RecordEncoding, TEXT_SLOTS } from './record-encoding.ts';
import { recordFitter } from './record-fitter.ts';
import { TOO_MANY_FEATURES } from './vector.ts';

export interface ColumnsSpec {
  columns: ColumnSpec[];
}

const options = {
  columns: z
    .array(z.preprocess((value) => (typeof value === 'string' ? { name: value } : value), columnSchema))
    .min(1)
    .max(LIMITS.features, TOO_MANY_FEATURES)
    .optional()
    .describe('Instead of `size`: the fields of a record. A bare name is a column of type `auto`.'),
};

const sumOver = (columns: ColumnSpec[], count: (column: ColumnSpec) => number) =>
  columns.reduce((sum, column) => sum + count(column), 0);

export const record: InputKind<ColumnsSpec, typeof options> = {
  noun: 'a record',
  chosenBy: { option: 'columns' },
  options,

  complete({ columns = [] }, refuse) {
    refuseRepeats(
      refuse,
      'columns',
      columns.map((each) => each.name),
    );
    const later = new Set(columns.filter((each) => each.expression !== undefined).map((each) => each.name));
    columns.forEach(({ name, expression }, i) => {
      later.delete(name);
      const early = formulaOf(expression, refuse)?.names.find((variable) => later.has(variable));
      if (early) refuse(['columns', i, 'expression'], `reads ${show(early)}, which is derived later. Move that up`);
    });
    const features = sumOver(withSlots(columns, TEXT_SLOTS), (column) => featuresOf(createColumn(column, 0)).length);
    if (features > LIMITS.features) {
      refuse(['columns'], `make ${features} features, one a category, and ${TOO_MANY_FEATURES}`);
    }
    return { columns };
  },

  createEncoding: ({ columns }) => new RecordEncoding(columns),

  describe({ columns }) {
    const plain = new Map(columns.filter((each) => each.expression === undefined).map((each) => [each.name, each]));
    return {
      form: 'record',
      noun: this.noun,
      summary: counted(columns.length, 'column'),
      values: columns.length,
      columns,
      fields: fieldNames(columns).map((name) => plain.get(name) ?? { name, type: 'auto' }),
      rangeOf: (index) => columns[index].range,
      unstructured: columns.some(isTextColumn),
      sparse: columns.some(isTextColumn),
      learns: true,
      mostFeatures: sumOver(withSlots(columns, TEXT_SLOTS), (column) => {
        return (
          Math.max(column.slots ?? 1, createColumn(column, 0).features.length) +
          (column.maxValues ?? column.values?.length ?? 0)
        );
      }),
    };
  },

  fitter: recordFitter,
  narrow: ({ columns }, slots) => ({ columns: withSlots(columns, slots) }),
};
