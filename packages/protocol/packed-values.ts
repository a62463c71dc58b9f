import { isList, isRecord } from '../core/data/values.ts';
import { messageOf, SatsomError, show } from '../core/errors.ts';

/** Whether the values are numbers is for `valueBytes` to check. */
export const isVector = isList as (value: unknown) => value is ArrayLike<number>;

/** The fewest bytes a value that hold all of the vector exactly. */
export function valueBytes(vector: ArrayLike<number>, place: string): 1 | 4 | 8 {
  if (vector instanceof Uint8Array || vector instanceof Uint8ClampedArray) return 1;
  let bytes: 1 | 4 | 8 = 1;
  for (let index = 0; index < vector.length; index++) {
    const value = vector[index];
    if (!Number.isFinite(value)) {
      throw new SatsomError('invalid_input', `${place}[${index}]: expected a finite number (got ${show(value)}).`);
    }
    if (bytes === 8 || Object.is(value & 255, value)) continue;
    bytes = Math.fround(value) === value ? 4 : 8;
  }
  return bytes;
}

/** A record as JSON. NaN becomes null, a gap; an infinity, which JSON would also make a gap, stays infinite as text. */
export function recordText(record: unknown, place: string): string {
  if (isVector(record)) {
    valueBytes(record, place);
    return JSON.stringify(Array.from(record));
  }
  if (!isRecord(record)) {
    throw new SatsomError(
      'invalid_input',
      `${place}: expected an array of numbers or an object of column values (got ${show(record)}).`,
    );
  }
  try {
    return JSON.stringify({ ...record }, (_, value: unknown) =>
      typeof value === 'bigint' || value === Infinity || value === -Infinity ? String(value) : value,
    );
  } catch (error) {
    throw new SatsomError('invalid_input', `${place} cannot be written as JSON: ${messageOf(error)}`);
  }
}
