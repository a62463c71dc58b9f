/**
 * A segment: consecutive batches of a model's history, in one file. All numbers are little-endian.
 *
 *    0  "SSHS"
 *    4  u32  format version
 *    8  u32  ids
 *   12  u32  bytes of the JSON
 *   16       f64 for each id, batch after batch: its `idHash`
 *    …       UTF-8 JSON: an array of `BatchInfo`
 *    …       the batches' data, one after another
 *
 * All before the data is the index. The head has the SHA-256 of the index, and the index has that of each batch, so a
 * reader can check the file piece by piece, and need not read to its end.
 */
import { SatsomError, sha256Hex } from '../../base/index.ts';
import { type SegmentFile, sumOf } from './manifest.ts';

const MAGIC = 0x53485353;
const VERSION = 1;
const HEADER_BYTES = 16;

/** About what a batch takes in the index, beside its labels and ids. */
const INDEX_BYTES = 256;

/** Who sent a batch, and when. */
export interface Origin {
  /** Milliseconds since 1970. */
  at: number;
  token?: { id: string; name?: string };
  /** What the batches of one send share. */
  send?: string;
}

export interface BatchInfo extends Origin {
  /** Rises from batch to batch. In a history, `at` never falls. */
  seq: number;
  batch: string;
  /** How many jobs the model had applied with this one. */
  jobs: number;
  /** The samples that were sent and are still held, by label. */
  labels: [label: string, samples: number][];
  /** The samples that the model learns in this batch's place. One that replaces another is learned in the other's. */
  samples: number;
  ids: number;
  /** The data starts with those samples, packed, in so many bytes. The other samples that were sent follow, packed. */
  learnedBytes: number;
  bytes: number;
  sha256: string;
  /** Unless the samples are learned just as they were sent: a letter for each, and the ids of those that are gone. */
  slots?: string;
  vacant?: string[];
}

export interface IndexEntry {
  info: BatchInfo;
  idHashes: Float64Array;
}

export interface StoredBatch extends IndexEntry {
  data: Uint8Array;
}

export type SegmentSummary = Omit<SegmentFile, 'id' | 'sha256'>;

/** 53 bits of a hash of a sample's id. A match is always confirmed on the id itself. */
export function idHash(id: string): number {
  let [high, low] = [0x811c9dc5, id.length];
  for (let i = 0; i < id.length; i++) {
    high = Math.imul(high ^ id.charCodeAt(i), 0x01000193);
    low = Math.imul(low ^ id.charCodeAt(i), 0x9e3779b1);
    low ^= low >>> 15;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** `labels` counts only what was sent in a batch, so one with replaced samples may hold any. */
export function mayHoldLabel({ slots, labels }: BatchInfo, label: string): boolean {
  return slots !== undefined || labels.some(([each]) => each === label);
}

/** What a batch counts against the retention. */
export function sizeOf({ bytes, ids, labels }: BatchInfo): number {
  return bytes + 8 * ids + INDEX_BYTES + sumOf(labels, ([label]) => label.length + 8);
}

/** There is at least one batch. */
export function summarizeBatches(batches: readonly IndexEntry[]): SegmentSummary {
  const infos = batches.map(({ info }) => info);
  const last = infos[infos.length - 1];
  return {
    first: infos[0].seq,
    last: last.seq,
    batches: infos.length,
    samples: sumOf(infos, ({ samples }) => samples),
    ids: sumOf(infos, ({ ids }) => ids),
    bytes: sumOf(infos, sizeOf),
    oldest: infos[0].at,
    newest: last.at,
    send: last.send,
  };
}

/** The file, and the SHA-256 of its index. */
export async function encodeSegment(batches: readonly StoredBatch[]): Promise<{ bytes: Uint8Array; sha256: string }> {
  const text = new TextEncoder().encode(JSON.stringify(batches.map(({ info }) => info)));
  const ids = sumOf(batches, ({ idHashes }) => idHashes.length);
  const indexBytes = HEADER_BYTES + 8 * ids + text.length;
  const bytes = new Uint8Array(indexBytes + sumOf(batches, ({ data }) => data.length));
  const header = new DataView(bytes.buffer);
  for (const [i, value] of [MAGIC, VERSION, ids, text.length].entries()) header.setUint32(4 * i, value, true);
  bytes.set(text, indexBytes - text.length);
  const hashes = new Float64Array(bytes.buffer, HEADER_BYTES, ids);
  let [hashAt, dataAt] = [0, indexBytes];
  for (const { idHashes, data } of batches) {
    hashes.set(idHashes, hashAt);
    bytes.set(data, dataAt);
    hashAt += idHashes.length;
    dataAt += data.length;
  }
  return { bytes, sha256: await sha256Hex(bytes.subarray(0, indexBytes)) };
}

/** Gives the next so many bytes of a file, in a buffer of their own. */
export type Take = (bytes: number) => Promise<Uint8Array<ArrayBuffer>>;

const damaged = (key: string) => new SatsomError('corrupt_file', `${key} is damaged: it fails its SHA-256 check.`);

/** Reads the index at the start of a file. */
export async function decodeIndex(take: Take, key: string, expected: SegmentFile): Promise<IndexEntry[]> {
  const start = await take(HEADER_BYTES);
  const [magic, version, ids, textBytes] = [0, 4, 8, 12].map((at) => new DataView(start.buffer).getUint32(at, true));
  if (magic !== MAGIC) throw damaged(key);
  if (version > VERSION) {
    const message = `${key} has format ${version}, and this release reads up to ${VERSION}. Upgrade satsom.`;
    throw new SatsomError('unsupported_format', message);
  }
  const rest = await take(8 * ids + textBytes);
  const index = new Uint8Array(HEADER_BYTES + rest.length);
  index.set(start);
  index.set(rest, HEADER_BYTES);
  if ((await sha256Hex(index)) !== expected.sha256) throw damaged(key);
  const hashes = new Float64Array(rest.buffer.slice(0, 8 * ids));
  let at = 0;
  return (JSON.parse(new TextDecoder().decode(rest.subarray(8 * ids))) as BatchInfo[]).map((info) => {
    at += info.ids;
    return { info, idHashes: hashes.subarray(at - info.ids, at) };
  });
}

/** Reads the data of the batch that comes next in the file. */
export async function decodeBatch(take: Take, key: string, entry: IndexEntry): Promise<StoredBatch> {
  const data = await take(entry.info.bytes);
  if ((await sha256Hex(data)) !== entry.info.sha256) throw damaged(key);
  return { ...entry, data };
}

/** The samples that the model learns in this batch's place, packed. Empty when there are none. */
export function learnedPart({ info, data }: StoredBatch): Uint8Array {
  return data.subarray(0, info.learnedBytes);
}
