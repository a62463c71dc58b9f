import { SatsomError } from '../core/errors.ts';
import { LIMITS } from '../core/limits.ts';
import type { Input, Sample } from '../core/model/types.ts';
import { PACKED_HEADER_BYTES } from './packed.ts';
import { isVector, recordText, valueBytes } from './packed-values.ts';

export interface SplitLimits {
  /** The most samples or inputs in a part. */
  items?: number;
  /** The most bytes that a part packs to. */
  bytes?: number;
}

const OVERHEAD = PACKED_HEADER_BYTES + '{"labels":[],"records":[]}'.length;
const encoder = new TextEncoder();

function split<Item>(
  all: readonly Item[],
  open: (item: Item, index: number) => { input: Input; label?: string; place: string },
  { items = LIMITS.requestItems, bytes = LIMITS.requestBytes }: SplitLimits,
): Item[][] {
  const parts: Item[][] = [];
  const mixed = all.some((item, index) => !isVector(open(item, index).input));
  let part = { start: 0, values: 0, encoding: 0, text: OVERHEAD };
  for (const [index, item] of all.entries()) {
    const { input, label, place } = open(item, index);
    const vector = !mixed && isVector(input);
    const values = vector ? input.length : 0;
    const encoding = vector ? valueBytes(input, place) : 0;
    const json =
      (label === undefined ? '' : `${JSON.stringify(label)},`) + (vector ? '' : `${recordText(input, place)},`);
    // In a mixed list a vector may end up as text or as floats.
    const text = encoder.encode(json).length + (mixed && isVector(input) ? 8 * input.length : 0);
    if (OVERHEAD + text + values * encoding > bytes) {
      throw new SatsomError('too_large', `${place} alone is over the ${bytes} bytes of a batch. Make it smaller.`);
    }
    const grown = part.text + text + (part.values + values) * Math.max(part.encoding, encoding);
    if (index - part.start >= items || grown > bytes) {
      parts.push(all.slice(part.start, index));
      part = { start: index, values: 0, encoding: 0, text: OVERHEAD };
    }
    part.values += values;
    part.encoding = Math.max(part.encoding, encoding);
    part.text += text;
  }
  if (all.length > 0) parts.push(all.slice(part.start));
  return parts;
}

/** Parts, in order, that each fit one request or job. */
export function splitSamples(samples: readonly Sample[], limits: SplitLimits = {}): Sample[][] {
  return split(samples, ({ input, label }, index) => ({ input, label, place: `samples[${index}].input` }), limits);
}

export function splitInputs(inputs: readonly Input[], limits: SplitLimits = {}): Input[][] {
  return split(inputs, (input, index) => ({ input, place: `inputs[${index}]` }), limits);
}
