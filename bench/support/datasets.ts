import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readDataset } from '../../apps/cli/eval/read-dataset.ts';
import { packagePath } from '../../apps/cli/support/package-root.ts';
import { SatsomError } from '../../packages/base/index.ts';
import type { Sample } from '../../packages/core/spec.ts';
import { InputEncoder } from '../../packages/core/spec.ts';
import type { Dataset } from '../../packages/evaluation/index.ts';
import { planPhases } from '../../packages/evaluation/index.ts';
import { readSamples } from '../../packages/tables/index.ts';

export const DATASET_NAMES = ['fashion', 'digits', 'wine', 'cancer'] as const;
export type DatasetName = (typeof DATASET_NAMES)[number];

export interface BenchDataset extends Dataset {
  title: string;
  /** Every class, in the order in which the benchmarks teach them. */
  classOrder: string[];
}

function installed(folder: string, file: string, debianPackage: string): string {
  const path = join(folder, file);
  if (existsSync(path)) return path;
  throw new SatsomError('not_found', `${path} is missing. Install Debian's ${debianPackage}.`);
}

/** Fashion-MNIST (Xiao, Rasul and Vollgraf, Zalando Research; MIT). The labels are in the file's namesake. */
export function fashionFile(part: 'train' | 't10k'): string {
  return installed('/usr/share/datasets/fashion-mnist', `${part}-images-idx3-ubyte.gz`, 'dataset-fashion-mnist');
}

async function fashion(): Promise<BenchDataset> {
  const train = await readSamples(fashionFile('train'));
  const dataset = await readDataset(train, () => readSamples(fashionFile('t10k'), { spec: train.spec }));
  return { ...dataset, inferred: undefined, title: 'Fashion-MNIST', classOrder: [...'0124567839'] };
}

async function table(title: string, path: string, options: Parameters<typeof readSamples>[1]): Promise<BenchDataset> {
  const set = await readSamples(path, { ...options, label: 'last' });
  return { ...(await readDataset(set)), title, classOrder: set.classes.map(({ label }) => label) };
}

/** UCI sets as scikit-learn ships them. The first line holds counts, not the columns' names. */
function sklearnTable(title: string, file: string): Promise<BenchDataset> {
  const path = installed('/usr/lib/python3/dist-packages/sklearn/datasets/data', file, 'python3-sklearn');
  return table(title, path, { skip: 1, header: false });
}

/** Read as `satsom fit` reads it. Only Fashion-MNIST has test rows of its own; its inputs are `Uint8Array`s. */
export function loadDataset(name: DatasetName): Promise<BenchDataset> {
  if (name === 'fashion') return fashion();
  if (name === 'digits') return table('digits', packagePath('data/digits.csv'), {});
  return name === 'wine' ? sklearnTable('wine', 'wine_data.csv') : sklearnTable('breast cancer', 'breast_cancer.csv');
}

/** The samples class after class, shuffled within a class by the seed. */
export function classAfterClass({ samples, classOrder }: BenchDataset, seed: number): Sample[] {
  const schedule = { order: 'class', classes: classOrder, classesPerPhase: 1, phases: 1 } as const;
  return planPhases(samples, schedule, seed).flatMap((phase) => phase.samples);
}

/** Each sample's features, of about [0,1], as views of one array. */
export function featuresOf({ input }: Dataset, samples: readonly Sample[]): Float32Array[] {
  const encoder = new InputEncoder(input);
  const all = new Float32Array(samples.length * encoder.size);
  return samples.map((sample, row) => {
    const features = all.subarray(row * encoder.size, (row + 1) * encoder.size);
    encoder.encode(sample.input, features);
    return features;
  });
}
