import { setTimeout as sleep } from 'node:timers/promises';

/** Asks until the answer is truthy, and gives it. */
export async function until(ask, what = String(ask), milliseconds = 60_000, pause = 25) {
  for (const deadline = Date.now() + milliseconds; Date.now() < deadline; await sleep(pause)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`Waited ${milliseconds} ms in vain for: ${what}`);
}
