import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** One process. Ids are reused, so the moment of its start is part of its identity. */
export interface ProcessMark {
  pid: number;
  started: string;
}

/** `undefined` when there is no such process, or it has ended and only waits to be reaped. */
function startOf(pid: number): string | undefined {
  try {
    if (process.platform === 'linux') {
      const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
      const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
      return fields[0] === 'Z' ? undefined : fields[19];
    }
    process.kill(pid, 0);
    if (process.platform === 'win32') return 'unknown';
    const env = { ...process.env, LC_ALL: 'C', TZ: 'UTC' };
    return spawnSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8', env }).stdout.trim() || undefined;
  } catch {
    return undefined;
  }
}

export function markOf(pid: number): ProcessMark {
  return { pid, started: startOf(pid) ?? 'unknown' };
}

export function isRunning({ pid, started }: ProcessMark): boolean {
  return startOf(pid) === started;
}
