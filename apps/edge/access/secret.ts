import { sha256 } from '@noble/hashes/sha2.js';

export const TOKEN_PREFIX = 'satsom_';

const encoder = new TextEncoder();

/** 256 random bits, behind a prefix that secret scanners can look for. */
export function newToken(): string {
  return TOKEN_PREFIX + Buffer.from(crypto.getRandomValues(new Uint8Array(32))).toString('base64url');
}

/** In plain JavaScript, which for so few bytes is quicker than a call into the runtime. */
export function digestOf(token: string): Uint8Array {
  return sha256(encoder.encode(token));
}

/** The entry with this digest. Every byte of every digest is compared, whichever entry matches. */
export function findByDigest<Entry extends { digest: Uint8Array }>(entries: readonly Entry[], digest: Uint8Array) {
  let found: Entry | undefined;
  for (const entry of entries) {
    let difference = 0;
    for (let i = 0; i < digest.length; i++) difference |= entry.digest[i] ^ digest[i];
    if (difference === 0) found = entry;
  }
  return found;
}
