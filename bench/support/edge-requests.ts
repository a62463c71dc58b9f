import { Agent, request } from 'node:http';
import { ADMIN } from '../../test/support/edge.ts';

const agent = new Agent({ keepAlive: true });

/** One POST over a kept connection, with no retry. A failed connection has the status 0. */
export function timedPost(url: string, body: string): Promise<{ ms: number; status: number; text: string }> {
  const start = performance.now();
  return new Promise((resolve) => {
    const end = (status: number, text: string) => resolve({ ms: performance.now() - start, status, text });
    const headers = {
      authorization: `Bearer ${ADMIN}`,
      'content-type': 'application/json',
      'accept-encoding': 'identity',
    };
    request(url, { method: 'POST', agent, headers, timeout: 30_000 }, (response) => {
      const chunks: Buffer[] = [];
      response
        .on('data', (chunk) => chunks.push(chunk))
        .on('end', () => end(response.statusCode ?? 0, Buffer.concat(chunks).toString()))
        .on('error', (error) => end(0, error.message));
    })
      .on('timeout', () => end(0, 'no answer'))
      .on('error', (error) => end(0, error.message))
      .end(body);
  });
}

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
}
