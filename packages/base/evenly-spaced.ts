/** At most `most` of the items, evenly spaced. */
export function evenlySpaced<Item>(items: ArrayLike<Item>, most: number): Item[] {
  const count = Math.min(items.length, Math.floor(most));
  return Array.from({ length: count }, (_, index) => items[Math.floor((index * items.length) / count)]);
}
