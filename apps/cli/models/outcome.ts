import type { Command } from 'commander';
import type { SatsomClient } from '../../../packages/client/index.ts';
import type { ModelSummary, Queued } from '../../../packages/protocol/index.ts';
import { servedText } from '../support/model-report.ts';
import { addServiceFlags, type ServiceFlags } from '../support/service-flags.ts';
import { printJson, say, warn } from '../support/terminal.ts';

export type Flags = ServiceFlags & { json?: boolean };
export type WaitFlags = Flags & { wait?: boolean };

export function addModelsCommand(models: Command, usage: string, description: string, isDefault = false): Command {
  const command = models.command(usage, { isDefault }).description(description);
  return addServiceFlags(command).option('--json', 'print the result as JSON');
}

/** Only the trainer can tell whether a correction is possible, so its command waits unless told not to. */
export function addWaitFlags(command: Command): Command {
  return command
    .option('--wait', 'until the edge serves the change, which is the default', true)
    .option('--no-wait', 'only queue it');
}

/** With `--json` the result goes to standard output; without, a sentence goes to standard error. */
export function report(flags: Flags, result: object, sentence: string): void {
  if (flags.json) printJson(result);
  else say(sentence);
}

/** Waits for all that is queued now, and fails if `queued` does. */
export function untilServed(client: SatsomClient, name: string, queued?: Queued): Promise<ModelSummary> {
  let told = false;
  return client.waitUntilServed(name, queued ? [queued.batch] : [], {
    onProgress({ trainers, problem }) {
      if (told || (trainers > 0 && !problem)) return;
      told = true;
      say(`${problem ?? 'No trainer is running.'} Waiting…`);
    },
  });
}

/** Reports a queued change. `will` and `has` go on from "NAME will" and "NAME has". */
export async function reportChange(
  client: SatsomClient,
  name: string,
  flags: WaitFlags & { erase?: boolean },
  queued: Queued,
  { will, has }: { will: string; has: string },
): Promise<void> {
  if (!flags.wait) return report(flags, queued, `${name} will ${will} after the samples already sent.`);
  const model = await untilServed(client, name, queued);
  const erased = flags.erase ? ' The files that held the data are deleted within about a minute.' : '';
  report(flags, { ...model, ...queued }, `${name} has ${has}, and serves ${servedText(model)}.${erased}`);
  if (model.pinned !== null) warn([`The pinned version is unchanged. Run \`satsom models unpin ${name}\`.`]);
}
