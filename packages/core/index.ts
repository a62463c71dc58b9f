export * from './classic/index.ts';
export { type ErrorCode, SatsomError } from './errors.ts';
export { toOnnx } from './formats/onnx/export.ts';
export { FrozenModel } from './inference/frozen-model.ts';
export { SatSOM, type SatSOMOptions } from './maps/satsom.ts';
export { Classifier } from './model/classifier.ts';
export type { Spec, SpecInit } from './model/spec.ts';
export type {
  ClassStats,
  Input,
  MapView,
  ModelStats,
  Neighbour,
  Prediction,
  PredictOptions,
  Sample,
} from './model/types.ts';
export * from './plots/index.ts';
