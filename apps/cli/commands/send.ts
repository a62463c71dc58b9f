import { createHash, randomBytes } from 'node:crypto';
import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { counted, LIMITS } from '../../../packages/base/index.ts';
import type { SatsomClient } from '../../../packages/client/index.ts';
import type { Sample } from '../../../packages/core/spec.ts';
import type { QueueInfo } from '../../../packages/protocol/index.ts';
import { checkModelName } from '../../../packages/protocol/index.ts';
import { accuracyLines } from '../support/accuracy-report.ts';
import { findModel } from '../support/find-model.ts';
import { positiveNumber } from '../support/flag-values.ts';
import { addModelFlags, checkFlagsAgree, type ModelFlags } from '../support/model-flags.ts';
import { startProgress } from '../support/progress.ts';
import { addServiceFlags, connect, type ServiceFlags } from '../support/service-flags.ts';
import { addTableFlags, type TableFlags } from '../support/table-flags.ts';
import { print, printJson, say, warn } from '../support/terminal.ts';
import { openTrainingData } from '../support/training-data.ts';

interface SendFlags extends ModelFlags, TableFlags, ServiceFlags {
  model: string;
  wait?: boolean;
  timeout?: number;
  key?: string;
  json?: boolean;
}

/** One request is under way while the next part is read. More than one could change the order. */
async function sendParts(client: SatsomClient, flags: SendFlags, parts: AsyncIterable<Sample[]>, total: number) {
  const key = flags.key ?? randomBytes(6).toString('hex');
  // A run that goes on with --key belongs to the same send.
  const sendId = createHash('sha256').update(key).digest('hex').slice(0, 16);
  const progress = startProgress('Sending', total);
  const batches: string[] = [];
  let accepted = 0;
  let index = 0;
  let sending = Promise.resolve();
  const tellHowToGoOn = () => {
    progress.stop();
    say(
      `${accepted.toLocaleString('en-US')} of ${counted(total, 'sample')} were accepted. ` +
        `Within 24 hours, the same command with --key ${key} sends only the rest.`,
    );
  };
  const interrupt = (signal: NodeJS.Signals) => {
    tellHowToGoOn();
    process.exit(signal === 'SIGINT' ? 130 : 143);
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  try {
    for await (const part of parts) {
      await sending;
      sending = client.send(flags.model, part, { idempotencyKey: `${key}/${index++}`, sendId }).then((answer) => {
        batches.push(...answer.batches);
        accepted += answer.accepted;
        progress.update(accepted, counted(accepted, 'sample'));
      });
      // A rejection is handled at the next await.
      sending.catch(() => {});
    }
    await sending;
    return batches;
  } catch (error) {
    await sending.catch(() => {});
    if (accepted > 0) tellHowToGoOn();
    throw error;
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    progress.stop();
  }
}

function holdUp({ trainers, problem }: QueueInfo): string | null {
  return problem ?? (trainers === 0 ? 'No trainer is running. The samples stay queued until one starts.' : null);
}

async function waitForEdge(client: SatsomClient, { model, timeout }: SendFlags, batches: string[], total: number) {
  const progress = startProgress('Learning', total);
  let told: string | null = null;
  try {
    return await client.waitUntilServed(model, batches, {
      timeoutMs: timeout && timeout * 1000,
      onProgress(queue) {
        progress.update(Math.max(0, total - queue.backlog));
        const reason = holdUp(queue);
        if (reason && reason !== told) warn([reason]);
        told = reason ?? told;
      },
    });
  } finally {
    progress.stop();
  }
}

async function send(file: string, flags: SendFlags): Promise<void> {
  // Over a long file V8 would grow its space for new objects by 100 MiB, and gain no speed by it.
  setFlagsFromString('--semi-space-growth-factor=1');
  const name = checkModelName(flags.model);
  const client = connect(flags);
  const existing = await findModel(client, name);
  if (existing)
    checkFlagsAgree(flags, existing.spec, `The model ${name}`, 'drop those flags, or choose another --model');
  const { samples, spec } = await openTrainingData(file, flags, existing);
  const created = !existing && (await client.createModel(name, spec, { inferred: samples.inferred })).created;
  if (created) say(`Created the model ${name}, with the rule ${spec.rule}.`);
  const parts = samples.batches({ order: flags.order, seed: spec.seed, size: LIMITS.requestItems });
  const batches = await sendParts(client, flags, parts, samples.rows).finally(() => samples.close());

  const wait = flags.wait || flags.timeout !== undefined;
  const model = wait ? await waitForEdge(client, flags, batches, samples.rows) : await client.getModel(name);
  const warnings = [...model.warnings];
  if (model.pinned !== null) {
    warnings.push(`Version ${model.pinned} is pinned, so it is served instead: \`satsom models unpin ${name}\`.`);
  }
  // The samples are safely queued, whether or not this look at the queue succeeds.
  const reason = wait ? null : await client.queue(name).then(holdUp, () => null);
  if (reason) warnings.push(reason);
  warn(warnings);

  const { version, classes } = model;
  if (flags.json) {
    return printJson({
      model: name,
      created,
      accepted: samples.rows,
      version,
      samples: model.samples,
      classes,
      warnings,
      ...(wait && { estimate: model.stats?.estimate, importance: model.stats?.importance }),
    });
  }
  print(`Sent ${counted(samples.rows, 'sample')} of ${counted(samples.classes.length, 'class')} to ${name}.`);
  if (!wait) return;
  print(`Version ${version} is served: ${counted(model.samples, 'sample')}, ${counted(classes.length, 'class')}.`);
  for (const line of accuracyLines(model.stats)) print(line);
}

export function register(program: Command): void {
  const command = program
    .command('send')
    .description('Send a labelled file to a running service, creating the model if needed.')
    .argument('<file>', 'a table, a folder of pictures, or - for standard input')
    .requiredOption('--model <name>', 'the model to teach')
    .option('--wait', 'return only when the edge serves all that was sent')
    .option('--timeout <seconds>', 'wait, but no longer than this', positiveNumber)
    .option('--key <text>', 'names this send, so that running it again within 24 hours repeats no sample')
    .option('--json', 'report as JSON');
  addTableFlags(addModelFlags(addServiceFlags(command))).action(send);
}
