export { isoReader } from './columns/date-order.ts';
export { flagWord } from './columns/example.ts';
export { RecordSplitter } from './formats/record-splitter.ts';
export type { FieldInit, PipelineInit, SavedPipeline, SegregatorInit } from './pipeline/definition.ts';
export type { PassOptions, PipelineProgress } from './pipeline/pass.ts';
export { Pipeline } from './pipeline/pipeline.ts';
export {
  csvText,
  type DataSet,
  type EncodedRow,
  type EncodedTable,
  type Target,
  toArrays,
  toCsv,
  toDataSet,
} from './pipeline/targets.ts';
export { asModelReads } from './samples/cell-readers.ts';
export { TABLE_SCALINGS } from './samples/infer-spec.ts';
export { openLabelled } from './samples/labelled-table.ts';
export { originOf, readSamples, type SampleOptions } from './samples/read-samples.ts';
export { type BatchOptions, type Order, type RowInput, type RowSample, SampleSet } from './samples/sample-set.ts';
export { offeredColumns, samplesOf } from './samples/samples-of.ts';
export {
  type Cell,
  type ColumnInfo,
  FORCED_TYPES,
  FORMATS,
  type ForcedType,
  type Layout,
  type ReadOptions,
  type RowBatch,
  type TableSource,
} from './source/types.ts';
export { type DeriveOptions, deriveTable } from './table/derive-table.ts';
export { editTable, tableOf } from './table/memory-table.ts';
export { openTable } from './table/open-table.ts';
export { sideBySide } from './table/side-by-side.ts';
export { firstRows, Table } from './table/table.ts';
