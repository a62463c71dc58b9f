export { readBatchInfos, readHistory, readIndex, readSegment } from './history.ts';
export {
  createModel,
  deleteModel,
  listModelNames,
  listModels,
  listNamePage,
  type ModelState,
  mapInParallel,
  pageOfNames,
  readHead,
  readListed,
  readModel,
  readRecord,
  requireModel,
  setPin,
  storeRefittedInput,
} from './models.ts';
export { probeStore } from './probe.ts';
export { type R2Binding, R2Store } from './r2-store.ts';
export { readBytes } from './read-bytes.ts';
export { S3Store } from './s3-store.ts';
export type { Store } from './store.ts';
