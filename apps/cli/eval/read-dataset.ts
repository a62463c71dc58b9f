import type { Sample } from '../../../packages/core/spec.ts';
import type { Dataset } from '../../../packages/evaluation/index.ts';
import type { SampleSet } from '../../../packages/tables/index.ts';

/** All of a set's samples in the file's order, held in memory. Closes the set. */
export async function allSamples(set: SampleSet): Promise<Sample[]> {
  const samples: Sample[] = [];
  try {
    for await (const batch of set.batches()) for (const { line, ...sample } of batch) samples.push(sample);
  } finally {
    set.close();
  }
  return samples;
}

/** `openTest` runs second, because the test file is read against the training file's spec. */
export async function readDataset(train: SampleSet, openTest?: () => Promise<SampleSet>): Promise<Dataset> {
  const samples = await allSamples(train);
  return {
    input: train.spec,
    inferred: train.inferred,
    samples,
    test: openTest && (await allSamples(await openTest())),
  };
}
