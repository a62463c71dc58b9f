export { csvLine } from '../core/data/csv-line.ts';
export { InputEncoder } from '../core/data/input-encoder.ts';
export type { ColumnSpec, InputSpec, InputSpecInit } from '../core/data/input-spec.ts';
export { type DeriveOptions, deriveTable } from './derive-table.ts';
export { editTable, tableOf } from './memory-table.ts';
export { openTable } from './open-table.ts';
export type { FieldInit, PipelineInit, SavedPipeline, SegregatorInit } from './pipeline/definition.ts';
export type { PassOptions, PipelineProgress } from './pipeline/pass.ts';
export { Pipeline } from './pipeline/pipeline.ts';
export {
  type DataSet,
  type EncodedRow,
  type EncodedTable,
  type Target,
  toArrays,
  toCsv,
  toDataSet,
} from './pipeline/targets.ts';
export { readSamples, type SampleOptions } from './read-samples.ts';
export type { BatchOptions, RowInput, RowSample, SampleSet } from './sample-set.ts';
export { sideBySide } from './side-by-side.ts';
export type { Table } from './table.ts';
export type { Cell, ColumnInfo, Layout, ReadOptions, RowBatch, TableSource } from './types.ts';
