/**
 * An inferred spec holds the categories, ranges and means of the model's first send. So that corrections reach them,
 * they are taken again from whatever is the history's first send afterwards.
 */
import { isDeepStrictEqual } from 'node:util';
import { type InputSpec, inputFitter, refitInput } from '../../../packages/core/spec.ts';
import { learnedPart, type ModelRecord, unpackSamples } from '../../../packages/protocol/index.ts';
import { type BatchLog, sendOf } from './batch-log.ts';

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
  for await (const batch of log.batches({ batch: ({ info }) => sendOf(info) === send && info.samples > 0 })) {
    for (const { input } of unpackSamples(learnedPart(batch))) fitter.add(input);
  }
  adopt(record, log, fitter.finish());
}

/** Leaves all categories and ranges to be learned. Such an input takes whatever a fitted one has taken. */
export function unfit(record: ModelRecord, log: BatchLog): void {
  if (record.inferred) adopt(record, log, refitInput(inputOf(record, log), record.inferred));
}
