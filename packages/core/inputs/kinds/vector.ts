import * as z from 'zod';
import { counted, LIMITS, tidy } from '../../../base/index.ts';
import { FEATURE_MAX } from '../features/encoding.ts';
import { rangeWithoutSuspects } from '../features/outlier-warnings.ts';
import { emptyRange, hullOf, type Range, withWidth } from '../features/ranges.ts';
import { RobustRanges } from '../features/robust-ranges.ts';
import { defined, NO_WIDTH, nameSchema, rangeSchema, refuseRepeats } from '../features/schema.ts';
import type { Fitter, Inferred, InputKind } from './kind.ts';
import { isSharedRange, SCALINGS, VectorEncoding, type VectorSpec } from './vector-encoding.ts';

export const TOO_MANY_FEATURES = `a model takes at most ${LIMITS.features} features`;

const options = {
  size: z.int().min(1).max(LIMITS.features, TOO_MANY_FEATURES).optional().describe("A vector's length."),
  scaling: z.enum(SCALINGS).optional().describe('`range` (the default), `unit` for embeddings, or `none`.'),
  range: z
    .union([rangeSchema, z.array(rangeSchema)], 'expected [lowest, highest], or one such pair a feature')
    .optional()
    .describe("One pair for all features, or one a feature. Left out, each feature's is learned."),
  shape: z
    .tuple([z.int().min(1), z.int().min(1)], 'expected [rows, columns]')
    .optional()
    .describe('Rows and columns, when the vector is a picture.'),
  names: z.array(nameSchema).optional().describe('One name a feature; the model then takes records too.'),
};

function inkOf({ range, scaling }: VectorSpec): Range | undefined {
  if (range) return isSharedRange(range) ? range : hullOf(range);
  return scaling === 'range' ? undefined : [0, 1];
}

/** The ranges to declare, unless they would refuse an outlier as large as `largest`, which learned ones take. */
export function declaredRange(ranges: readonly Range[], inferred: Inferred, largest: number): VectorSpec['range'] {
  const declared = (inferred === 'shared' ? [hullOf(ranges)] : ranges).map(withWidth);
  if (declared.some(([low, high]) => largest > (FEATURE_MAX / 2) * (high - low))) return undefined;
  return inferred === 'shared' ? declared[0] : declared;
}

function fitter(spec: VectorSpec, inferred: Inferred): Fitter<VectorSpec> {
  const open = { ...spec, range: undefined };
  const encoding = new VectorEncoding(open);
  const seen = new RobustRanges(spec.size);
  // Inputs are rounded to float32, and a table's columns were not.
  const written = new Map([spec.range ?? []].flat(2).map((end) => [Math.fround(end), end]));
  const asWritten = (end: number) =>
    written.get(end) ?? (spec.names && Math.fround(tidy(end)) === end ? tidy(end) : end);
  let count = 0;
  return {
    add(input) {
      seen.observe(encoding.rawVector(input));
      count++;
    },
    finish() {
      // A declared range is for good, and one input says nothing of a feature's spread.
      if (spec.scaling !== 'range' || count < (inferred === 'shared' ? 1 : 2)) return open;
      const outliers = seen.outliers();
      const usual = Array.from({ length: spec.size }, (_, i) => seen.usual(i) ?? emptyRange());
      const ranges = [...usual, ...(inferred === 'shared' ? outliers.map(rangeWithoutSuspects) : [])];
      const ends = outliers.flatMap(({ far }) => far.map(({ low, high }) => Math.max(-low, high)));
      const asRange = ([low, high]: Range): Range => [asWritten(low), asWritten(high)];
      return { ...spec, range: declaredRange(ranges.map(asRange), inferred, Math.max(0, ...ends)) };
    },
  };
}

export const vector: InputKind<VectorSpec, typeof options> = {
  noun: 'a vector',
  chosenBy: { option: 'size' },
  options,

  complete({ size = 0, scaling = 'range', range, shape, names }, refuse) {
    if (range && scaling !== 'range') refuse(['range'], `has no use with scaling "${scaling}". Remove it`);
    if (range && isSharedRange(range) && range[0] === range[1]) refuse(['range'], NO_WIDTH);
    if (range && !isSharedRange(range) && range.length !== size) {
      refuse(['range'], `expected ${size} pairs, one a feature, got ${range.length}`);
    }
    if (shape && shape[0] * shape[1] !== size) refuse(['shape'], `rows × columns must be the size, ${size}`);
    if (names && names.length !== size) refuse(['names'], `expected ${size} names, got ${names.length}`);
    refuseRepeats(refuse, 'names', names ?? []);
    return defined({ size, scaling, range, shape, names });
  },

  createEncoding: (spec) => new VectorEncoding(spec),

  describe(spec) {
    const { size, range, scaling, shape, names } = spec;
    const rangeOf = (index: number) => range && (isSharedRange(range) ? range : range[index]);
    const fields = names?.map((name, index) => ({ name, type: 'number' as const, range: rangeOf(index) }));
    return {
      form: 'numbers',
      noun: this.noun,
      summary: counted(size, 'number'),
      values: size,
      columns: fields ?? [],
      fields,
      rangeOf,
      picture: shape && { shape, ink: inkOf(spec) },
      learns: scaling === 'range' && !range,
      mostFeatures: size,
    };
  },

  fitter,
};
