// Streams a simulated pump's readings straight to Redis. A new fault shows up half-way and is learned on the fly.
import { SatsomClient } from 'satsom/client';
import { SatsomQueue } from 'satsom/queue';

const { SATSOM_URL, SATSOM_TOKEN, REDIS_URL } = process.env;
if (!SATSOM_URL || !SATSOM_TOKEN || !REDIS_URL) {
  console.error('Set SATSOM_URL, SATSOM_TOKEN and REDIS_URL. `satsom dev` says what they are when it starts.');
  process.exit(1);
}

const STATES = {
  healthy: { celsius: 55, vibration: 2, amperes: 11 },
  'worn-bearing': { celsius: 70, vibration: 7, amperes: 12 },
  'running-dry': { celsius: 82, vibration: 3, amperes: 6 },
};

let clock = 0;

/** Each value wobbles by a tenth, at a pace of its own. */
function reading(state) {
  clock++;
  const wobble = ([name, value], index) => [name, value * (1 + 0.1 * Math.sin(clock * Math.sqrt(2 + index)))];
  return Object.fromEntries(Object.entries(STATES[state]).map(wobble));
}

const client = new SatsomClient({ url: SATSOM_URL, token: SATSOM_TOKEN });
const queue = new SatsomQueue({ redisUrl: REDIS_URL });

// Column names are enough: each column's range is learned from the stream.
await client.createModel('pump', { input: { columns: ['celsius', 'vibration', 'amperes'] }, rule: 'balanced' });

for (const states of [['healthy', 'worn-bearing'], ['running-dry']]) {
  const batches = [];
  for (let tick = 0; tick < 10; tick++) {
    // A job with many samples costs about as much as a job with one.
    const samples = states.flatMap((label) => Array.from({ length: 20 }, () => ({ input: reading(label), label })));
    batches.push(...(await queue.send('pump', samples)).batches);
  }
  await client.waitUntilServed('pump', batches, { timeoutMs: 60_000 });

  const truths = Object.keys(STATES);
  const { version, predictions } = await client.predict('pump', truths.map(reading));
  console.log(`Version ${version}, after learning ${states.join(' and ')}:`);
  for (const [index, { label, unknown }] of predictions.entries()) {
    console.log(`  a ${truths[index]} pump reads as ${unknown ? 'something unknown' : label}`);
  }
}
await queue.close();
