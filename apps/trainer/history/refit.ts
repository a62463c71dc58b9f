/**
 * An inferred spec holds the categories, ranges and means of the model's first send. So that corrections reach them,
 * they are taken again from whatever is the history's first send afterwards.
 */

import { isDeepStrictEqual } from 'node:util';
import { type InputSpec, inputFitter, refitInput } from '../../../packages/core/spec.ts';
import { type IndexEntry, learnedPart, type ModelRecord, unpackSamples } from '../../../packages/protocol/index.ts';
import { type BatchLog, sendOf } from './batch-log.ts';
import { pastHistory, type Since } from './edits.ts';

/** The input that a replay from nothing starts with. */
export function inputOf({ spec }: ModelRecord, log: BatchLog): InputSpec {
  return log.inferred?.input ?? spec.input;
}

function adopt(record: ModelRecord, log: BatchLog, input: InputSpec): void {
  if (!isDeepStrictEqual(input, inputOf(record, log))) log.invalidate(0);
  log.inferred = { ...log.inferred, input };
}

/** Only for a history that is whole. */
export async function refit(record: ModelRecord, log: BatchLog): Promise<void> {
  if (!record.inferred) return;
  const [first] = (await log.segments.at(0)?.index()) ?? [];
  const send = first && sendOf(first.info);
  log.inferred = { ...log.inferred, send };
  const fitter = inputFitter(inputOf(record, log), record.inferred);
  const isWanted = ({ info }: IndexEntry) => sendOf(info) === send && info.samples > 0;
  const batches = log.batches({ segment: async (each) => (await each.index()).some(isWanted), batch: isWanted });
  for await (const batch of batches) {
    for (const { input } of unpackSamples(learnedPart(batch))) fitter.add(input);
  }
  adopt(record, log, fitter.finish());
}

/** Leaves all categories and ranges to be learned. Such an input takes whatever a fitted one has taken. */
export function unfit(record: ModelRecord, log: BatchLog): void {
  if (record.inferred) adopt(record, log, refitInput(inputOf(record, log), record.inferred));
}

/** Right after the edit of an erasure, which concerns the versions from `since` jobs on. Gives that with the spec counted. */
export function eraseFromSpec(log: BatchLog, since: Since): Since {
  const isInFirstSend = log.needsRefit;
  if (isInFirstSend && !log.isWhole) {
    const fix =
      "Do it without erase, which leaves that send's categories and ranges in the spec; erasing then deletes the older files.";
    throw pastHistory(log, 'Erasing from the first send', fix);
  }
  // The spec may be that of a file that was sent only in part, and then again.
  log.needsRefit = log.inferred !== undefined;
  // Every version has the spec, even one from before the data came.
  return isInFirstSend ? 0 : since;
}
