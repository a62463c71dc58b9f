import { type Command, InvalidArgumentError } from 'commander';
import { SatsomError, show } from '../../../packages/base/index.ts';
import type { SatsomClient } from '../../../packages/client/index.ts';
import { checkUndoTarget } from '../../../packages/protocol/index.ts';
import { connect } from '../support/service-flags.ts';
import { warn } from '../support/terminal.ts';
import { addModelsCommand, addWaitFlags, type Flags, reportChange, untilServed } from './outcome.ts';

type EraseFlags = Flags & { wait?: boolean; erase?: boolean };

const ERASE = ['--erase', 'also delete every kept version, checkpoint and job that holds the data'] as const;
const UNIT_MS: Record<string, number> = { s: 1_000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A span back from now, or ISO 8601. Without a zone it is this machine's time. */
function pastTime(text: string): Date {
  const [, count, unit] = /^(\d+(?:\.\d+)?)([smhd])$/.exec(text) ?? [];
  if (unit) return new Date(Date.now() - Number(count) * UNIT_MS[unit]);
  const [, day, time = '00:00', zone = ''] = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  try {
    checkUndoTarget({ since: `${day}T${time}${zone || 'Z'}` });
    return new Date(`${day}T${time}${zone}`);
  } catch {
    throw new InvalidArgumentError('Give a time such as 2030-01-31T09:00, or a span back from now: 30s, 15m, 2h, 1d.');
  }
}

/** Refuses a label that the model surely lacks, and warns of one that only its served version is known to lack. */
async function checkClass(client: SatsomClient, name: string, label: string, wait = false): Promise<void> {
  // The queue comes first: only a summary that is read after it was idle shows all that it held.
  const { backlog, idle = backlog === 0 } = await client.queue(name);
  let model = await client.getModel(name);
  if (model.classes.includes(label)) return;
  if (wait && !idle) model = await untilServed(client, name);
  const { classes, version, latest } = model;
  if (classes.includes(label)) return;
  if (!(idle || wait) || version !== latest) {
    return warn([
      `What ${name} serves has no class ${show(label)}. Unless later work brings it, nothing is forgotten.`,
    ]);
  }
  const known =
    classes.length > 0
      ? `It has ${classes.slice(0, 20).map(show).join(', ')}${classes.length > 20 ? ', …' : '.'}`
      : 'It has none.';
  throw new SatsomError('not_found', `Model ${show(name)} has no class ${show(label)}. ${known}`);
}

async function forget(name: string, label: string, flags: EraseFlags) {
  const client = connect(flags);
  const { erase, wait = erase } = flags;
  // Older files may still hold a class that is gone.
  if (!erase) await checkClass(client, name, label, wait);
  const words = { will: `forget ${show(label)}`, has: `forgotten ${show(label)}` };
  await reportChange(client, name, { ...flags, wait }, await client.forget(name, label, { erase }), words);
}

async function undo(name: string, batch: string | undefined, flags: EraseFlags & { since?: Date }) {
  const { since, erase } = flags;
  if (batch !== undefined && since) throw new SatsomError('invalid_spec', 'Give a batch or --since, not both.');
  const client = connect(flags);
  const queued = await client.undo(name, since ? { since } : batch === undefined ? 'last' : { batch }, { erase });
  const what = since ? `all since ${since.toISOString()}` : batch === undefined ? 'the last send' : `batch ${batch}`;
  await reportChange(client, name, flags, queued, { will: `undo ${what}`, has: `undone ${what}` });
}

async function remove(name: string, id: string, flags: EraseFlags) {
  const client = connect(flags);
  const queued = await client.remove(name, id, { erase: flags.erase });
  await reportChange(client, name, flags, queued, { will: `remove ${show(id)}`, has: `removed ${show(id)}` });
}

async function rename(name: string, from: string, to: string, flags: EraseFlags) {
  const client = connect(flags);
  const change = `${show(from)} to ${show(to)}`;
  const queued = await client.rename(name, from, to);
  await reportChange(client, name, flags, queued, { will: `rename ${change}`, has: `renamed ${change}` });
}

export function registerCorrections(models: Command): void {
  const add = (usage: string, description: string) => addWaitFlags(addModelsCommand(models, usage, description));
  addModelsCommand(models, 'forget <name> <label>', 'Forget a class')
    .option('--wait', 'until the edge serves the model without it')
    .option(...ERASE)
    .action(forget);
  add('undo <name> [batch]', 'Take back a batch, all since a time, or else the last send')
    .option('--since <time>', 'as in 2030-01-31T09:00, or back from now: 15m, 2h, 1d', pastTime)
    .option(...ERASE)
    .action(undo);
  add('remove <name> <id>', 'Remove the sample that was sent with this id')
    .option(...ERASE)
    .action(remove);
  add('rename <name> <from> <to>', 'Rename a class, or merge it into one that exists').action(rename);
}
