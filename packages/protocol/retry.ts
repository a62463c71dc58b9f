export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Waits before a further attempt, longer each time. Three waits pass the second that R2 wants between writes. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.min(2_000, 150 * 2 ** attempt) * (1 + Math.random() / 2));
}
