import * as z from 'zod';
import { isMissing, LIMITS } from '../../../base/index.ts';
import { refuseRepeats } from '../features/schema.ts';
import { categoryOf } from './categories.ts';
import { CategoryFeatures } from './category-features.ts';
import { type ColumnOptions, type ColumnType, columnPlace, refuseValue } from './column.ts';
import { learnOption } from './number.ts';

/** How many categories a column learns unless its `maxValues` says otherwise. */
export const DEFAULT_MAX_VALUES = 256;
/** Characters. */
export const CATEGORY_LENGTH = 1_000;

/** Room for twice the categories that a first file has. */
export function maxValuesFor(categories: number): number {
  return Math.min(LIMITS.features, Math.max(DEFAULT_MAX_VALUES, 2 * categories));
}

export const maxValuesOption = z.int().min(1).max(LIMITS.features).optional().describe('The most categories to learn.');

const valueSchema = z
  .union([z.string().max(CATEGORY_LENGTH), z.number(), z.boolean()], 'expected text, a number or a boolean')
  .transform((value) => String(value).trim().normalize());

/** A word such as `NA` is a missing value, unless the spec lists it as a category. */
export function readCategory(spec: ColumnOptions, value: unknown): string | null {
  if (isMissing(value) && !(typeof value === 'string' && spec.values?.includes(value.trim()))) return null;
  const text = typeof value === 'string' ? value.trim().normalize() : categoryOf(columnPlace(spec.name), value);
  if (text.length <= CATEGORY_LENGTH) return text;
  return refuseValue(spec, value, `longer than the ${CATEGORY_LENGTH} characters that a category may have.`);
}

export const category: ColumnType = {
  options: {
    values: z.array(valueSchema).min(1).max(LIMITS.features).optional().describe('Left out, they are learned.'),
    learn: learnOption,
    maxValues: maxValuesOption,
  },
  complete({ values, learn = !values, maxValues = DEFAULT_MAX_VALUES }, refuse) {
    if (!learn && !values) refuse(['learn'], 'a column that does not learn needs its values');
    refuseRepeats(refuse, 'values', values ?? []);
    return { learn, maxValues: learn ? Math.max(maxValues, values?.length ?? 0) : undefined };
  },
  create(spec, firstFeature) {
    // One feature is held in reserve until the first category, so that no model has none.
    const categories = new CategoryFeatures(spec, firstFeature, 1, { slots: 256 });
    return {
      features: [],
      categories,
      read: (value) => readCategory(spec, value),
      encode(value, out) {
        if (typeof value === 'string') categories.encode(value, out);
      },
      decode: (features) => categories.decode(features, 0),
    };
  },
};
