// The cost of the `fitted` readout, on Fashion-MNIST.
import { Classifier } from '../packages/core/index.ts';
import { classAfterClass, loadDataset } from './support/datasets.ts';
import { printTable } from './support/markdown.ts';
import { seconds } from './support/timing.ts';

export async function run(): Promise<void> {
  const dataset = await loadDataset('fashion');
  const samples = classAfterClass(dataset, 1);
  const test = dataset.test ?? [];
  const rows = [50, 100].map((side) => {
    const model = new Classifier({ input: dataset.input, rule: 'balanced', params: { gridShape: [side, side] } });
    const pass = seconds(() => model.learnBatch(samples));
    const solve = seconds(() => model.predict(test[0].input));
    const peak = process.resourceUsage().maxRSS / 1000;
    const right = test.filter(({ input, label }) => model.predict(input).label === label).length;
    const turns = samples.filter((_, index) => index % 100 === 0);
    const alternating = seconds(() => {
      for (const { input, label } of turns) {
        model.learn(input, label);
        model.predict(input);
      }
    });
    const figures = [solve, solve / pass, (1000 * alternating) / turns.length, (100 * right) / test.length];
    return [side * side, ...figures.map((figure) => figure.toFixed(2)), Math.round(peak)];
  });
  const header = [
    'neurons',
    'solve and calibrate, s',
    'in training passes',
    'ms a learn and predict',
    'accuracy %',
    'peak MB, data included',
  ];
  printTable('The fitted readout, 784 features', header, rows);
}
