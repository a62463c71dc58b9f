/**
 * A batch of the history, sample by sample.
 *
 * Samples with one id are learned once: in the place of the first, with the content of the last. So that a replacement
 * can be undone, each slot keeps what was sent in it beside what is learned in it.
 */
import { isDeepStrictEqual } from 'node:util';
import { isList, sha256Hex } from '../../../packages/base/index.ts';
import type { Sample } from '../../../packages/core/spec.ts';
import type { BatchInfo, Origin, StoredBatch } from '../../../packages/protocol/index.ts';
import { idHash, learnedPart, packSamples, unpackSamples } from '../../../packages/protocol/index.ts';

export interface Slot {
  id?: string;
  /** Absent once its class is forgotten, while the slot still marks the place of a sample that has another label now. */
  sent?: Sample;
  learned?: Sample;
}

/** What stays the same when a batch is rewritten. */
export type BatchIdentity = Origin & Pick<BatchInfo, 'seq' | 'batch' | 'jobs'>;

/** The letters of `BatchInfo.slots`: as sent, replaced, only sent, only learned, and neither. */
const [SAME, REPLACED, SENT, LEARNED, EMPTY] = 'arslv';

const NOTHING = new Uint8Array(0);

export function plainSlot(sample: Sample): Slot {
  return { id: sample.id, sent: sample, learned: sample };
}

export function isSameSample(a: Sample | undefined, b: Sample | undefined): boolean {
  if (a === b || !a || !b) return a === b;
  return a.label === b.label && (a.weight ?? 1) === (b.weight ?? 1) && isSameInput(a, b);
}

export function isSameInput({ input: x }: Sample, { input: y }: Sample): boolean {
  if (x === y) return true;
  if (!isList(x) || !isList(y)) return isDeepStrictEqual(x, y);
  // The same numbers may have been packed in different types.
  for (let i = 0; i < x.length; i++) if (!Object.is(x[i], y[i])) return false;
  return x.length === y.length;
}

function letterOf({ sent, learned }: Slot): string {
  if (sent && learned) return isSameSample(sent, learned) ? SAME : REPLACED;
  return sent ? SENT : learned ? LEARNED : EMPTY;
}

const unpack = (bytes: Uint8Array) => (bytes.length > 0 ? unpackSamples(bytes) : []);
const pack = (samples: Sample[]) => (samples.length > 0 ? packSamples(samples) : NOTHING);

export function slotsOf(batch: StoredBatch): Slot[] {
  const { slots, vacant = [], learnedBytes } = batch.info;
  const learnedSamples = unpack(learnedPart(batch));
  if (slots === undefined) return learnedSamples.map(plainSlot);
  const otherSamples = unpack(batch.data.subarray(learnedBytes));
  const next = { learned: 0, other: 0, vacant: 0 };
  return Array.from(slots, (letter) => {
    const learned = letter === SENT || letter === EMPTY ? undefined : learnedSamples[next.learned++];
    if (letter === LEARNED || letter === EMPTY) return { id: vacant[next.vacant++], learned };
    const sent = letter === SAME ? learned : otherSamples[next.other++];
    return { id: sent?.id, sent, learned };
  });
}

/** The inverse of `slotsOf`. Give `packed` if all samples are learned as they were sent, and it holds them. */
export async function batchOf(identity: BatchIdentity, slots: Slot[], packed?: Uint8Array): Promise<StoredBatch> {
  const letters = slots.map(letterOf);
  const learned = slots.flatMap((slot) => slot.learned ?? []);
  const learnedBytes = packed ?? pack(learned);
  const otherBytes = pack(slots.flatMap(({ sent }, i) => (sent && letters[i] !== SAME ? sent : [])));
  const data = otherBytes.length > 0 ? Buffer.concat([learnedBytes, otherBytes]) : learnedBytes;
  const labels = new Map<string, number>();
  for (const { sent } of slots) if (sent) labels.set(sent.label, (labels.get(sent.label) ?? 0) + 1);
  const idHashes = Float64Array.from(slots.flatMap(({ id }) => (id === undefined ? [] : idHash(id))));
  const { seq, batch, jobs, at, token, send } = identity;
  const info: BatchInfo = {
    ...{ seq, batch, jobs, at, token, send },
    labels: [...labels],
    samples: learned.length,
    ids: idHashes.length,
    learnedBytes: learnedBytes.length,
    bytes: data.length,
    sha256: await sha256Hex(data),
  };
  if (letters.some((letter) => letter !== SAME)) {
    info.slots = letters.join('');
    info.vacant = slots.flatMap(({ id, sent }) => (sent || id === undefined ? [] : id));
  }
  return { info, idHashes, data };
}
