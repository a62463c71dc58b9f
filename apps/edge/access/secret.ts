import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';

export const TOKEN_PREFIX = 'satsom_';

/** 256 random bits, behind a prefix that secret scanners can look for. */
export function newToken(): string {
  return TOKEN_PREFIX + randomBytes(32).toString('base64url');
}

export function digestOf(token: string): Uint8Array {
  return createHash('sha256').update(token).digest();
}

/** The entry with this digest. The time taken depends on neither the digests nor which entry matches. */
export function findByDigest<Entry extends { digest: Uint8Array }>(entries: readonly Entry[], digest: Uint8Array) {
  let found: Entry | undefined;
  for (const entry of entries) if (timingSafeEqual(entry.digest, digest)) found = entry;
  return found;
}
