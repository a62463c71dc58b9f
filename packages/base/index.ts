export { csvLine } from './csv-line.ts';
export {
  DATE_ORDERS,
  type DateOrder,
  type DateParts,
  dateAsText,
  dateProblem,
  daysInMonth,
  readIsoDate,
} from './dates/iso-date.ts';
export { isoDate, readDate, readStamp, TIMESTAMPS } from './dates/written-date.ts';
export { type ErrorCode, errorWithContext, hasCode, messageOf, SatsomError, show, withContext } from './errors.ts';
export { evenlySpaced } from './evenly-spaced.ts';
export { randomHex, sha256Hex, toHex } from './hex.ts';
export { LIMITS } from './limits.ts';
export { foldLabel, lookAlikes, reveal } from './look-alikes.ts';
export { foldName, listNames, NameIndex } from './name-index.ts';
export { counted } from './plural.ts';
export { mixBits, Random, uniformAt } from './random.ts';
export { RecordReader } from './record-reader.ts';
export { type BackOff, backOffMs, sleep } from './retry.ts';
export { createSha256, type Hasher, hexDigest, useSha256 } from './sha256.ts';
export { shellWord } from './shell.ts';
export { validate } from './validate.ts';
export {
  FLOAT32_MAX,
  isList,
  isMissing,
  isRecord,
  MISSING_WORDS,
  naturalOrder,
  tidy,
  toBoolean,
  toCategory,
  toNumber,
} from './values.ts';
