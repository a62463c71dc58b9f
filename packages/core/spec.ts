// Specs, input encodings and sizes. Nothing here loads the kernels, so clients can use it.
export { checkNumbers } from './inputs/check-numbers.ts';
export {
  CATEGORY_HEIGHT,
  categoryIndex,
  categoryOf,
  mergedValues,
  spellingsOf,
  strongest,
} from './inputs/columns/categories.ts';
export { CATEGORY_LENGTH, maxValuesFor } from './inputs/columns/category.ts';
export { isOptional } from './inputs/columns/column-reader.ts';
export type { ColumnSpec, ColumnSpecInit } from './inputs/columns/column-spec.ts';
export { badValue, type Categories } from './inputs/features/encoding.ts';
export { NumberSummary } from './inputs/features/number-summary.ts';
export { outlierWarnings, rangeWithoutSuspects } from './inputs/features/outlier-warnings.ts';
export { hullOf, type Range, Ranges } from './inputs/features/ranges.ts';
export { type Outliers, RobustRanges } from './inputs/features/robust-ranges.ts';
export { squaredLength, writeUnitLength } from './inputs/features/unit-length.ts';
export {
  type IgnoredNames,
  ignoredFields,
  LONGEST_IGNORED_NAME,
  MOST_IGNORED_NAMES,
  markIgnored,
  withIgnored,
} from './inputs/ignored-names.ts';
export { InputEncoder } from './inputs/input-encoder.ts';
export {
  describeInput,
  fieldsOf,
  type InputSpec,
  type InputSpecInit,
  inputFitter,
  inputSpecSchema,
  refitInput,
  valuesIn,
} from './inputs/input-spec.ts';
export { type ImageSpec, isImageSpec, PICTURE_SIDES, pictureReaderFor } from './inputs/kinds/image.ts';
export { INFERRED, type Inferred } from './inputs/kinds/kind.ts';
export { declaredRange } from './inputs/kinds/vector.ts';
export { checkId, checkLabel, checkWeight } from './inputs/label.ts';
export { otherPictureFormat, pictureFormat, readHeader } from './inputs/pictures/header.ts';
export { asPictureFile, checkMemory } from './inputs/pictures/picture-file.ts';
export { PictureReader } from './inputs/pictures/picture-reader.ts';
export { bitmapOf, type PixelLayout, toPixels } from './inputs/pictures/resize.ts';
export { checkFits, frozenBytes, neuronsThatFit } from './model/size.ts';
export { defaultRule, parseSpec, type Spec, type SpecInit, specSchema } from './model/spec.ts';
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
export { READOUT_NAMES } from './readouts/weighting.ts';
export { mostNeurons, RULE_NAMES, type RuleName, ruleOf } from './rules/rule-choice.ts';
export { gridShapeSchema, neuronsOf, seedSchema } from './rules/satsom-options.ts';
