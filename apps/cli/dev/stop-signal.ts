import { say } from '../support/terminal.ts';

/** Under `npm start` one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;

/** Aborts on Ctrl-C, SIGTERM or a closed terminal. A second Ctrl-C exits at once. */
export function abortOnSignals(controller: AbortController): void {
  let first: number | undefined;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => {
      if (first === undefined) say('\nStopping…');
      first ??= Date.now();
      if (name === 'SIGINT' && Date.now() - first > ECHO_MS) process.exit(130);
      controller.abort();
    });
  }
  // npm runs a script through a shell, which dies of SIGTERM without passing it on.
  if (/\b(satsom|main\.js)\b[^&]*$/.test(process.env.npm_lifecycle_script ?? '')) {
    const shell = process.ppid;
    setInterval(() => process.ppid === shell || controller.abort(), 250).unref();
  }
  // Losing the terminal, or a reader such as `tee` that Ctrl-C ended first, must not cut the stop short.
  for (const stream of [process.stdout, process.stderr]) stream.removeAllListeners('error').on('error', () => {});
}
