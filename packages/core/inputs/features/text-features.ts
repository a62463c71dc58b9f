// Text as hashed features. The hash and the weights are part of the file format.

import * as z from 'zod';
import { LIMITS, mixBits } from '../../../base/index.ts';
import { type Token, tokenize, wordCount } from './words.ts';

const WORD = 0.5;
/** Shared among a word's runs of 3 and 4 characters, which match its other forms and its misspellings. */
const PARTS = 0.7;
/** Word pairs hardly help a short message, and parts hardly help a long text. In between, one gives way to the other. */
const PAIR = { short: 0.1, long: 0.35 };
const WORDS = { short: 30, long: 150 };
/** For one, two and three characters of a script without spaces. */
const CHARACTERS = [0.5, 0.7, 0.4];

/** How many features a category gets for its whole value. */
const WHOLE_COPIES = 4;

const SEEDS = { word: 0x811c9dc5, part: 0x050c5d1f, shape: 0x2545f491 };
const SPACE = 32;

/** A step of FNV-1a. */
const step = (hash: number, code: number) => Math.imul(hash ^ code, 0x01000193);

function hashOf(text: string, seed: number): number {
  let hash = seed;
  for (let i = 0; i < text.length; i++) hash = step(hash, text.charCodeAt(i));
  return hash;
}

/** FNV's low bits are weak, so a slot is taken from the hash once it is scrambled. */
const scramble = (hash: number) => mixBits(hash) | 0;

/** Takes a feature's hash, its weight, and the first and last token that it comes from. */
type Emit = (hash: number, weight: number, first: number, last: number) => void;

function emitParts(word: string, weight: number, token: number, emit: Emit): void {
  const { length } = word;
  const codeAt = (i: number) => (i < 0 || i >= length ? SPACE : word.charCodeAt(i));
  const each = weight / Math.sqrt(Math.sqrt(2 * length - 1));
  for (let i = -1; i < length - 1; i++) {
    const three = step(step(step(SEEDS.part, codeAt(i)), codeAt(i + 1)), codeAt(i + 2));
    emit(three, each, token, token);
    if (i < length - 2) emit(step(three, codeAt(i + 3)), each, token, token);
  }
}

/** A word or a pair counts once, however often it comes. */
function emitFeatures(tokens: readonly Token[], emit: Emit): void {
  const longness = Math.min(1, Math.max(0, (wordCount(tokens) - WORDS.short) / (WORDS.long - WORDS.short)));
  const pairWeight = PAIR.short + longness * (PAIR.long - PAIR.short);
  const seen = new Set<number>();
  const once = (hash: number, weight: number, first: number, last: number) => {
    const isNew = seen.size < seen.add(hash >> 1).size;
    if (isNew) emit(hash, weight, first, last);
    return isNew;
  };
  const word = (text: string, index: number) => {
    const hash = hashOf(text, SEEDS.word);
    if (once(hash, WORD, index, index) && longness < 1) emitParts(text, (1 - longness) * PARTS, index, emit);
    return hash;
  };

  let previous: number | undefined;
  tokens.forEach(({ kind, folded }, index) => {
    if (kind === 'character') {
      for (let size = 0, hash = SEEDS.word; size < CHARACTERS.length; size++) {
        if (tokens[index + size]?.kind !== 'character') break;
        hash = hashOf(tokens[index + size].folded, hash);
        once(hash, CHARACTERS[size], index, index + size);
      }
      previous = undefined;
      return;
    }
    let hash = kind === 'word' ? word(folded, index) : hashOf(folded, SEEDS.word);
    // An emoji says as much as a word with its parts.
    if (kind !== 'word') once(hash, folded.charCodeAt(0) > 127 && kind === 'symbol' ? 2 * WORD : WORD, index, index);
    if (kind === 'code') {
      // A reference number changes from line to line, but its shape and the words glued to it stay.
      hash = hashOf(folded.replace(/\d/g, '0').replace(/[^0]/g, 'a'), SEEDS.shape);
      once(hash, WORD, index, index);
      for (const letters of folded.match(/\D{3,}/g) ?? []) word(letters, index);
    }
    if (previous !== undefined)
      once(hashOf(folded.replace(/\d/g, '0'), step(previous, SPACE)), pairWeight, index - 1, index);
    previous = hash;
  });
}

export const slotsOption = z
  .int()
  .min(16)
  .max(LIMITS.features)
  .optional()
  .describe('How many features the text is hashed into. Left out, as many as suit the rule.');

/** What is wrong with a text, if anything. */
export function textProblem(text: string): string | undefined {
  if (text.length <= LIMITS.textLength) return undefined;
  return `which has ${text.length} characters, and the limit is ${LIMITS.textLength}. Send its start, or split it.`;
}

/** A word of an input, and its features as they stand in the encoding. */
export interface WordFeatures {
  word: string;
  features: [feature: number, value: number][];
}

/** A run of features that holds a text, with a length of 1. */
export class TextFeatures {
  readonly first: number;
  readonly slots: number;

  constructor(first: number, slots: number) {
    this.first = first;
    this.slots = slots;
  }

  get features(): number[] {
    return Array.from({ length: this.slots }, (_, slot) => this.first + slot);
  }

  /**
   * Its features in `out` must be 0. Gives those that it wrote, some of them twice.
   *
   * @param isCategory Adds features of the whole text, so that two codes that share a slot still differ.
   */
  encode(text: string, out: Float32Array, length = 1, isCategory = false): number[] {
    const written: number[] = [];
    const add = (feature: number, value: number) => {
      if (out[feature] === 0) written.push(feature);
      out[feature] += value;
    };
    const tokens = tokenize(text);
    this.#each(tokens, add);
    for (let copy = 0; isCategory && copy < WHOLE_COPIES; copy++) {
      const bits = scramble(tokens.reduce((hash, { folded }) => hashOf(folded, hash), SEEDS.shape + copy + 1));
      add(this.#slotOf(bits), bits < 0 ? -WORD : WORD);
    }
    // Each value is taken out as it is read, so that one which is listed twice counts once.
    const values = written.map((feature) => {
      const value = out[feature];
      out[feature] = 0;
      return value;
    });
    const scale = length / Math.sqrt(values.reduce((sum, value) => sum + value * value, 1e-30));
    for (let i = 0; i < written.length; i++) out[written[i]] += values[i] * scale;
    return written;
  }

  /** In a script without spaces, each pair of characters stands for a word. The values are not scaled. */
  words(text: string): WordFeatures[] {
    const tokens = tokenize(text);
    const words = new Map<string, WordFeatures>();
    const credit = (index: number, feature: number, value: number) => {
      const pairs = tokens[index].kind === 'character' && tokens[index + 1]?.kind === 'character';
      const alone = tokens[index].kind === 'character' && !pairs && tokens[index - 1]?.kind === 'character';
      const own = alone ? tokens.slice(index - 1, index + 1) : tokens.slice(index, index + (pairs ? 2 : 1));
      const key = own.map(({ folded }) => folded).join('');
      const entry = words.get(key) ?? { word: own.map((token) => token.text).join(''), features: [] };
      words.set(key, entry);
      entry.features.push([feature, value]);
    };
    this.#each(tokens, (feature, value, first, last) => {
      const end = tokens[first].kind === 'character' ? Math.max(first, last - 1) : last;
      for (let index = first; index <= end; index++) credit(index, feature, value / (end - first + 1));
    });
    return [...words.values()];
  }

  #slotOf(bits: number): number {
    return this.first + ((bits & 0x3fffffff) % this.slots);
  }

  #each(tokens: Token[], visit: (feature: number, value: number, first: number, last: number) => void): void {
    emitFeatures(tokens, (hash, weight, first, last) => {
      const bits = scramble(hash);
      // A sign makes the features that share a slot cancel on average.
      visit(this.#slotOf(bits), bits < 0 ? -weight : weight, first, last);
    });
  }
}
