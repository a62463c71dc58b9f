/** The commands that take a model out of the service, put one in, or make one from another. */
import { readFile } from 'node:fs/promises';
import { type Command, Option } from 'commander';
import { counted, SatsomError, show, withContext } from '../../../packages/base/index.ts';
import type { SatsomClient, StartedModel } from '../../../packages/client/index.ts';
import { Classifier, readFrozenInfo } from '../../../packages/core/index.ts';
import { toOnnx } from '../../../packages/core/onnx.ts';
import { parseSpec, type Spec } from '../../../packages/core/spec.ts';
import { checkWritable, writeAtomically } from '../support/atomic-write.ts';
import { wholeNumber } from '../support/flag-values.ts';
import { addSpecFlags, askedSpec, type ModelFlags } from '../support/model-flags.ts';
import { servedText } from '../support/model-report.ts';
import { connect } from '../support/service-flags.ts';
import { byteSize, warn } from '../support/terminal.ts';
import { addModelsCommand, addWaitFlags, type Flags, report, untilServed, type WaitFlags } from './outcome.ts';

export async function servedVersion(name: string, flags: Flags): Promise<number> {
  const { version } = await connect(flags).getModel(name);
  if (version !== null) return version;
  throw new SatsomError('untrained', `Model ${show(name)} has no version yet. Send it samples, with --wait.`);
}

async function pullCheckpoint(name: string, flags: Flags & { out?: string }) {
  const file = flags.out ?? `${name}.checkpoint.safetensors`;
  if (/\.onnx$/i.test(file))
    throw new SatsomError('invalid_spec', 'A checkpoint is no ONNX file. Leave out --checkpoint.');
  const bytes = await connect(flags).checkpoint(name);
  await writeAtomically(file, bytes);
  report(
    flags,
    { name, file, bytes: bytes.length },
    `Wrote the checkpoint of ${name} to ${file} (${byteSize(bytes.length)}).`,
  );
}

async function pull(name: string, flags: Flags & { version?: number; out?: string; checkpoint?: boolean }) {
  if (flags.out !== undefined) await checkWritable(flags.out);
  if (flags.checkpoint) return pullCheckpoint(name, flags);
  const version = flags.version ?? (await servedVersion(name, flags));
  const frozen = await connect(flags).download(name, version, 'model.safetensors');
  // Checks the file's SHA-256.
  readFrozenInfo(frozen);
  const file = flags.out ?? `${name}-${version}.safetensors`;
  const bytes = /\.onnx$/i.test(file) ? toOnnx(frozen) : frozen;
  await writeAtomically(file, bytes);
  report(
    flags,
    { name, version, file, bytes: bytes.length },
    `Wrote version ${version} of ${name} to ${file} (${byteSize(bytes.length)}).`,
  );
}

async function reportStart(client: SatsomClient, flags: WaitFlags, started: StartedModel, source: string) {
  const { name, created } = started;
  const made = `${created ? 'Created' : 'There is already'} ${name} from ${source}.`;
  if (!flags.wait) return report(flags, started, made);
  const model = await untilServed(client, name, started);
  report(
    flags,
    { ...started, ...model },
    `${made} It serves ${servedText(model)}, with ${counted(model.samples, 'sample')}.`,
  );
}

async function push(name: string, file: string, flags: WaitFlags) {
  const bytes = await readFile(file);
  // The service checks it too, but cannot name the file.
  withContext(file, () => Classifier.attachment(bytes));
  const client = connect(flags);
  await reportStart(client, flags, await client.push(name, bytes), file);
}

/** The source's spec, changed by the flags. Another rule starts from its own defaults, and a copy is not public. */
function specOfCopy(source: Spec, flags: Partial<ModelFlags>): Spec {
  const asked = askedSpec(flags);
  const { input, precision, seed, rule, readout, params } = source;
  const kept = (asked.rule ?? rule) === rule ? { rule, readout, params } : { params: {} };
  return parseSpec({ input, precision, seed, ...kept, ...asked, params: { ...kept.params, ...asked.params } });
}

async function copy(from: string, to: string, flags: WaitFlags & Partial<ModelFlags>) {
  const client = connect(flags);
  const spec = specOfCopy((await client.getModel(from)).spec, flags);
  // What is still queued for the source belongs in the copy.
  if (flags.wait) await untilServed(client, from);
  const started = await client.copy(from, to, spec);
  warn(started.warnings);
  await reportStart(client, flags, started, `the history of ${from}`);
}

export function registerTransfers(models: Command): void {
  addModelsCommand(models, 'pull <name>', 'Download a version, or the checkpoint')
    .option('--version <n>', 'the one served now, unless given', wholeNumber(1))
    .addOption(new Option('--checkpoint', 'the newest checkpoint, which can go on learning').conflicts('version'))
    .option('--out <file>', 'NAME-VERSION.safetensors unless given; a name in .onnx gets one self-contained ONNX file')
    .action(pull);
  addWaitFlags(addModelsCommand(models, 'push <name> <file>', 'Create a model from a checkpoint')).action(push);
  const copying = addModelsCommand(models, 'copy <from> <to>', "Create a model, and teach it from another's history");
  addWaitFlags(addSpecFlags(copying)).action(copy);
}
