import { SingleBar } from 'cli-progress';

export interface Progress {
  /** `done` counts toward the total; `detail` is shown after the bar. */
  update(done: number, detail?: string): void;
  stop(): void;
}

/** A progress bar on standard error. It shows only on a terminal; without a total it shows a count. */
export function startProgress(title: string, total?: number): Progress {
  const bar = new SingleBar({
    stream: process.stderr,
    format: total === undefined ? `${title} {value} {detail}` : `${title} [{bar}] {percentage}% {detail}`,
    barsize: 30,
    linewrap: true,
    clearOnComplete: true,
  });
  bar.start(total ?? Number.MAX_SAFE_INTEGER, 0, { detail: '' });
  return { update: (done, detail = '') => bar.update(done, { detail }), stop: () => bar.stop() };
}
