import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { checkpointKey } from '../../packages/protocol/index.ts';
import { queueName } from '../../packages/queue/index.ts';
import { PREFIX } from '../../packages/queue/testing.ts';
import { readModel } from '../../packages/storage/index.ts';
import { damage } from '../support/trainer-kit.ts';
import { until } from '../support/until.ts';

/** The writes of a publish. A fault can come just before or just after each. */
const WRITES = ['/checkpoints/', '/model.safetensors', '/history/', '/model.onnx', '/head.json'];

const pick = (random, items) => items[random.below(items.length)];
const count = (cluster, message) => cluster.logs().filter((entry) => entry.msg === message).length;
const holder = (cluster, model) => until(() => cluster.holderOf(model.record), `a trainer to take ${model.name}`);

/** Hands the model's next such write to `action`, and waits for that to end. */
async function atWrite(cluster, model, write, action) {
  let outcome;
  cluster.intercept = (call, trainer) => {
    const { method, path } = call;
    if (!trainer || method !== 'PUT' || !path.includes(`/models/${model.name}/`) || !path.includes(write))
      return call.pass();
    cluster.intercept = null;
    outcome = action(call, trainer);
    return outcome;
  };
  await until(() => outcome !== undefined, `a write of ${write}`);
  return outcome;
}

/** For a second or two, `action` gets about `share` of everyone's calls to the store. It gets one at least. */
async function spell({ cluster, random }, share, action, isEligible = () => true) {
  const outcomes = [];
  const duration = 500 + random.below(1_500);
  const chance = random.next();
  let calls = 0;
  cluster.intercept = (call) => {
    if (!isEligible(call) || (chance + calls++ * 0.618) % 1 >= share) return call.pass();
    outcomes.push(action(call));
    return outcomes.at(-1);
  };
  await sleep(duration);
  await until(() => outcomes.length > 0, 'a call to the store');
  cluster.intercept = null;
  await Promise.allSettled(outcomes);
}

/** Stops the trainer until another has the model and has published, then wakes it. */
async function freezePastLease({ cluster, model }, trainer, beforeWaking = () => {}) {
  trainer.process.child.kill('SIGSTOP');
  await until(async () => ![trainer, undefined].includes(await cluster.holderOf(model.record)), 'a takeover');
  await beforeWaking();
  trainer.process.child.kill('SIGCONT');
}

async function replace(cluster, trainer) {
  await cluster.endTrainer(trainer);
  await cluster.addTrainer();
}

/** Kills the trainer at the model's next such write, which lands or does not. */
function killAtWrite(cluster, model, write, lands) {
  return atWrite(cluster, model, write, async (call, trainer) => {
    if (lands) await call.deliver();
    await replace(cluster, trainer);
  });
}

/** Each gets `{cluster, model, models, plain, random, round}`; `round` counts the earlier faults of its kind. */
export const FAULTS = {
  async 'kill -9 at a random moment'({ cluster, model, random }) {
    await sleep(random.below(1_000));
    await replace(cluster, await holder(cluster, model));
  },

  async 'kill -9 between two writes of a publish'({ cluster, model, round }) {
    await killAtWrite(cluster, model, WRITES[(round >> 1) % WRITES.length], round % 2 === 0);
  },

  async 'kill -9 while a correction rewrites the history'({ cluster, model, round }) {
    await model.pause();
    const mistake = await model.send(5);
    await model.send(5);
    await model.untilServed();
    const write = ['/history/', '/head.json'][(round >> 1) % 2];
    await Promise.all([killAtWrite(cluster, model, write, round % 2 === 0), model.correct(mistake)]);
    await model.untilServed();
    model.resume();
  },

  async 'kill -9 in a replay'({ cluster, model, round }) {
    await model.pause();
    const mistake = await model.send(5);
    for (const count of [1_000, 5, 5]) await model.send(count);
    await model.untilServed();
    // A replay of so many samples stores a snapshot before its last batch.
    await Promise.all([killAtWrite(cluster, model, '/checkpoints/', round % 2 === 0), model.correct(mistake)]);
    await model.untilServed();
    model.resume();
  },

  async 'trainer frozen past its lease'(scene) {
    const { cluster, model, random } = scene;
    await sleep(random.below(1_000));
    await freezePastLease(scene, await holder(cluster, model), () => sleep(random.below(1_000)));
  },

  async 'trainer frozen in a write that lands after the takeover'(scene) {
    const { cluster, model, round } = scene;
    await atWrite(cluster, model, WRITES.at(-1 - ((round >> 1) % WRITES.length)), (call, trainer) =>
      freezePastLease(scene, trainer, async () => {
        // Either after the successor's first write, or racing it.
        if (round % 2 === 0) await model.checkProgress();
        await call.pass();
      }),
    );
  },

  async 'two trainers started at once'({ cluster }) {
    await Promise.all(cluster.trainers.map((trainer) => cluster.endTrainer(trainer)));
    await Promise.all([cluster.addTrainer(), cluster.addTrainer()]);
  },

  async 'kill -9 while a job of plain BullMQ is passed on'({ cluster, plain }) {
    await plain.interrupt(() => Promise.all([...cluster.trainers].map((trainer) => replace(cluster, trainer))));
  },

  async SIGTERM({ cluster, model }) {
    assert.equal((await cluster.endTrainer(await holder(cluster, model), 'SIGTERM')).code, 0);
    await cluster.addTrainer();
  },

  async 'Redis restarted'({ cluster, random, round }) {
    await sleep(random.below(1_000));
    await cluster.stopRedis(round % 2 === 0 ? 'SIGKILL' : 'SIGTERM');
    await sleep(random.below(round % 3 === 2 ? 4_000 : 500));
    await cluster.startRedis();
  },

  'store times out': (scene) => spell(scene, 0.5, (call) => call.hang()),
  'store answers 429': (scene) => spell(scene, pick(scene.random, [0.5, 1]), async (call) => call.refuse(429)),
  'store answers 500': (scene) => spell(scene, pick(scene.random, [0.5, 1]), async (call) => call.refuse(500)),

  'store takes a write and loses the reply': (scene) =>
    spell(
      scene,
      pick(scene.random, [0.5, 1]),
      (call) => call.deliver().then(call.drop),
      (call) => call.method === 'PUT',
    ),

  async 'newest checkpoint corrupt'({ cluster, model, round }) {
    const before = count(cluster, 'rebuilt a damaged checkpoint');
    await Promise.all(cluster.trainers.map((trainer) => cluster.endTrainer(trainer)));
    // A write that was on its way may still land.
    await sleep(300);
    const key = checkpointKey(model.name, (await readModel(cluster.store, model.name)).head.checkpoints[0].id);
    await (round % 2 === 0 ? damage(cluster.store, key) : cluster.store.delete(key));
    await Promise.all([cluster.addTrainer(), cluster.addTrainer()]);
    await until(() => count(cluster, 'rebuilt a damaged checkpoint') > before, 'the damage to be logged');
  },

  async 'newest version corrupt'({ cluster, model }) {
    const before = count(cluster, 'replacing a damaged version');
    await model.pause();
    await model.untilServed();
    const spoil = (call) => {
      call.body.fill(0x3f, call.body.length >> 1);
      return call.pass();
    };
    // A trainer that loses its lease just then never names the spoilt file in the head.
    for (let tries = 0; count(cluster, 'replacing a damaged version') === before; tries++) {
      assert(tries < 3, 'damaged versions were dropped in silence');
      await Promise.all([atWrite(cluster, model, '/model.safetensors', spoil), model.teachOnce({ mayCorrect: false })]);
      await model.untilServed();
    }
    model.resume();
  },

  async 'malformed job'({ cluster, model, random }) {
    const { producer, redis } = cluster;
    const queue = new Queue(queueName(model.record), { connection: redis, prefix: PREFIX }).on('error', () => {});
    const data = pick(random, [null, 'text', { format: 9 }, { format: 1, kind: 'samples', packed: 'U1NQQg==' }]);
    const { id } = await queue.add('samples', data);
    await queue.close();
    const setAside = () => until(async () => (await producer.states(model.record, [id]))[0].reason, 'a reason');
    await setAside();
    assert.equal(await producer.retry(model.record), 1);
    await setAside();
    assert.equal(await producer.discard(model.record), 1);
  },

  async 'model deleted and created again'({ models }) {
    // The largest, since each correction has its calm copy learn all its samples again.
    const [model] = models.toSorted((a, b) => b.size - a.size);
    await model.delete();
    await model.create();
  },
};

/** The seconds from `kill -9` of a trainer with the default lease until others have published all its models again. */
export async function measureTakeover(cluster, models) {
  await Promise.all(cluster.trainers.map((trainer) => cluster.endTrainer(trainer, 'SIGTERM')));
  const doomed = await cluster.addTrainer(null);
  await Promise.all(models.map((model) => holder(cluster, model)));
  await Promise.all([cluster.addTrainer(), cluster.addTrainer()]);
  const start = performance.now();
  await cluster.endTrainer(doomed);
  await Promise.all(models.map((model) => holder(cluster, model).then(() => model.checkProgress())));
  return (performance.now() - start) / 1000;
}
