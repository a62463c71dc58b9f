import { createHash } from 'node:crypto';
import type { Command } from 'commander';
import { useSha256, validate } from '../../../packages/base/index.ts';
import { describeInput, type InputSpec, inputSpecSchema, isOptional } from '../../../packages/core/spec.ts';
import type { EvaluationReport, Method } from '../../../packages/evaluation/index.ts';
import { chooseMethods, evaluate } from '../../../packages/evaluation/index.ts';
import { plotReport } from '../../../packages/plots/index.ts';
import { flagWord } from '../../../packages/tables/index.ts';
import { addEvalFlags, checkCombination, classList, type EvalFlags, modelFlagText } from '../eval/eval-flags.ts';
import { readDataset } from '../eval/read-dataset.ts';
import { reportCsv } from '../eval/report-csv.ts';
import { reportText } from '../eval/report-text.ts';
import { checkPicturePath, writePicture } from '../pictures/write-picture.ts';
import { checkWritable, writeAtomically } from '../support/atomic-write.ts';
import { askedSpec, takesTextAndDates } from '../support/model-flags.ts';
import { startProgress } from '../support/progress.ts';
import { openSamples } from '../support/table-samples.ts';
import { print, printJson, say, warn } from '../support/terminal.ts';

/** Past this many values in a file, a run takes long enough that further seeds must be asked for. */
const LARGE_FILE = 5_000_000;
const LARGE_FILE_ROWS = 20_000;
const PROGRESS_STEPS = 1000;

/** Under a SatSOM rule, `fit` takes the text and dates that were evaluated here only when flags name them. */
function withFoundTypes(method: Method, spec: InputSpec, given: InputSpec | undefined): Method {
  if (given || method.spec.rule === 'balanced') return method;
  const { form, columns } = describeInput(spec);
  const types = columns.filter(isOptional).map(({ name, type }) => `--type ${flagWord(`${name}=${type}`)}`);
  return { ...method, flags: [method.flags, ...(form === 'text' ? ['--kind text'] : types)].join(' ') };
}

async function evaluateFile(file: string, flags: EvalFlags): Promise<EvaluationReport> {
  const asked = askedSpec(flags);
  const given = asked.input === undefined ? undefined : validate(inputSpecSchema, asked.input, 'spec.input');
  // Wrong flags are refused before a long file is read.
  const { methods, leftOut } = chooseMethods(asked, modelFlagText(flags));
  for (const reason of leftOut) say(`Note: ${reason}`);

  const set = await openSamples(file, { ...flags, textAndDates: takesTextAndDates(flags) }, { spec: given });
  const classes = set.classes.map(({ label }) => label);
  const { test } = flags;
  const testFlags = { ...flags, labels: flags.testLabels, weight: undefined, id: undefined };
  const openTest = test === undefined ? undefined : () => openSamples(test, testFlags, { spec: set.spec, classes });
  const dataset = await readDataset(set, openTest);

  const large = set.rows > LARGE_FILE_ROWS || set.rows * set.features > LARGE_FILE;
  if (large && !flags.seeds) say('Note: The file is large, so one seed is run. --seeds 3 shows the spread.');
  const firstSeed = typeof asked.seed === 'number' ? asked.seed : 0;
  const progress = startProgress('Evaluating', PROGRESS_STEPS);
  try {
    return evaluate(dataset, {
      methods: methods.map((method) => withFoundTypes(method, set.spec, given)),
      seeds: Array.from({ length: flags.seeds ?? (large ? 1 : 3) }, (_, i) => firstSeed + i),
      order: flags.order,
      classOrder: [...classList(flags.classOrder, classes), ...classes],
      classesPerPhase: flags.classesPerPhase,
      phases: flags.phases,
      testShare: flags.testShare,
      withhold: classList(flags.withhold, classes),
      baselines: flags.baselines,
      sweep: flags.try ?? flags.sweep,
      onProgress: (done, activity) => progress.update(Math.floor(done * PROGRESS_STEPS), activity),
    });
  } finally {
    progress.stop();
  }
}

async function run(file: string, flags: EvalFlags): Promise<void> {
  checkCombination(flags);
  useSha256(() => createHash('sha256'));
  const inputs = [file, flags.test, flags.labels, flags.testLabels, flags.spec];
  if (typeof flags.csv === 'string') await checkWritable(flags.csv, inputs);
  if (flags.plot !== undefined) await checkPicturePath(flags.plot, inputs);

  const report = await evaluateFile(file, flags);
  warn(report.warnings);
  warn(report.results.flatMap(({ name, warnings }) => warnings.map((warning) => `${name}: ${warning}`)));
  if (flags.json) printJson(report);
  else if (flags.csv === true) process.stdout.write(reportCsv(report));
  else print(reportText(report, flags.details ?? false));
  if (typeof flags.csv === 'string') await writeAtomically(flags.csv, reportCsv(report));
  if (flags.plot !== undefined) await writePicture(flags.plot, plotReport(report));
}

export function register(program: Command): void {
  const command = program
    .command('eval')
    .description('compare the rules with each other and with kNN on a labelled file')
    .argument('<file>', 'a table, a folder of pictures, or - for standard input');
  addEvalFlags(command).action(run);
}
