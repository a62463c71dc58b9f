import { expect } from 'vitest';

export function largestGap(actual, expected) {
  expect(actual.length).toBe(expected.length);
  return Array.from(actual).reduce((gap, value, i) => Math.max(gap, Math.abs(value - Number(expected[i]))), 0);
}
