import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { startS3 } from '../../test/support/s3.ts';
import { startStoreProxy } from '../../test/support/store-proxy.ts';
import { SMALL_SPEC } from '../../test/support/trainer-kit.ts';
import { createModel } from './models.ts';
import { openStore } from './open-store.ts';
import { probeStore } from './probe.ts';
import { readBytes } from './read-bytes.ts';
import { S3Store } from './s3-store.ts';

let s3;
let proxy;
let store;
/** What becomes of the next calls. */
let fates;
beforeAll(async () => {
  s3 = await startS3();
  proxy = await startStoreProxy(s3.options.endpoint, (call) => (fates.length > 0 ? fates.shift()(call) : call.pass()));
  store = new S3Store({ ...s3.options, endpoint: proxy.endpoint });
  await s3.store.put('k', Uint8Array.of(1, 2, 3));
});
beforeEach(() => {
  fates = [];
});
afterAll(() => Promise.all([proxy.stop(), s3.stop()]));

test('tries again after 429, 500 and a broken connection', async () => {
  fates = [(call) => call.refuse(429), (call) => call.refuse(500), (call) => call.drop()];
  expect([...(await readBytes(store, 'k')).bytes]).toEqual([1, 2, 3]);
});

const refusal =
  (status, code, headers = {}) =>
  (call) =>
    call.answer({ status, headers, body: `<Error><Code>${code}</Code></Error>` });

test('tries again after a 400 that passes', async () => {
  fates = [refusal(400, 'RequestTimeout'), refusal(400, 'IncompleteBody'), refusal(409, 'ConditionalRequestConflict')];
  expect(await store.put('again', Uint8Array.of(1))).toBeTruthy();
});

test.each([
  [501, 'NotImplemented', /conditional writes/],
  [403, 'AccessDenied', /s3:ListBucket/],
  [403, 'RequestTimeTooSkewed', /clock/],
  [400, 'ExpiredToken', /have expired/],
  [301, 'PermanentRedirect', /AWS_REGION=eu-west-1/, { 'x-amz-bucket-region': 'eu-west-1' }],
  [400, 'EntityTooLarge', /EntityTooLarge\)\. Look the code up/],
])('%i %s gets one try, and its own fix', async (status, code, fix, headers = {}) => {
  fates = [refusal(status, code, headers)];
  await expect(store.put('once', Uint8Array.of(1))).rejects.toThrow(fix);
});

test.each([0, 3, 3_000_000])('uploads %i bytes with their length, again after a broken connection', async (size) => {
  const bytes = new Uint8Array(size + 2).map((_, i) => i).subarray(2);
  const calls = [];
  fates = ['drop', 'pass'].map((fate) => (call) => calls.push(call) && call[fate]());
  await store.put('sized', bytes);
  const seen = calls.map(({ headers, body }) => [
    headers['content-length'],
    headers['transfer-encoding'],
    body.equals(bytes),
  ]);
  expect(seen).toEqual(Array(2).fill([String(size), undefined, true]));
});

test('passes a proxy that rewrites accept-encoding', async () => {
  fates = [
    (call) => {
      expect(call.headers.authorization).not.toContain('accept-encoding');
      call.headers['accept-encoding'] = 'gzip, br';
      return call.pass();
    },
    refusal(403, 'SignatureDoesNotMatch'),
  ];
  expect([...(await readBytes(store, 'k')).bytes]).toEqual([1, 2, 3]);
});

test.each([
  ['lists', (call) => call.path.includes('list-type')],
  ['missing keys', (_, reply) => reply.status === 404],
])('the probe notices a policy that denies %s', async (_, denies) => {
  fates = Array(20).fill(async (call) => {
    const reply = await call.deliver();
    return denies(call, reply) ? refusal(403, 'AccessDenied')(call) : call.answer(reply);
  });
  await expect(probeStore(store)).rejects.toThrow('s3:ListBucket');
});

test('gives up on a server that says nothing, or stops in the middle of a file', async () => {
  const hasty = new S3Store({ ...s3.options, endpoint: proxy.endpoint, timeoutSeconds: 0.1 });
  fates = Array(4).fill((call) => call.hang());
  await expect(hasty.get('k')).rejects.toMatchObject({
    code: 'unavailable',
    message: expect.stringMatching(/timed out/),
  });
  fates = Array(4).fill((call) => call.answer({ status: 200, headers: { 'content-length': 9 }, body: 'cut' }));
  await expect(readBytes(hasty, 'k')).rejects.toMatchObject({ code: 'unavailable' });
});

test('a model whose creation lost its reply counts as created', async () => {
  fates = [(call) => call.pass(), (call) => call.deliver().then(call.drop)];
  expect((await createModel(store, 'm', SMALL_SPEC)).created).toBe(true);
});

test('takes no other 404 for a missing object, and names wrong keys without showing them', async () => {
  fates = [(call) => call.answer({ status: 404, body: 'no such page' })];
  await expect(store.get('k')).rejects.toMatchObject({ code: 'unavailable' });
  await expect(new S3Store({ ...s3.options, bucket: 'other' }).get('k')).rejects.toMatchObject({ code: 'unavailable' });
  const error = await new S3Store({ ...s3.options, secretAccessKey: 'hunter2' }).get('k').catch((thrown) => thrown);
  expect(error.message).toMatch(/403.*AWS_SECRET_ACCESS_KEY/);
  expect(error.message).not.toContain('hunter2');
});

test('follows a list over its pages', async () => {
  const page = (key, next) => (call) => {
    const body = `<ListBucketResult><Contents><Key>${key}</Key><Size>1</Size></Contents>${next}</ListBucketResult>`;
    paths.push(call.path);
    call.answer({ status: 200, body });
  };
  const paths = [];
  fates = [page('a', '<NextContinuationToken>x+y=</NextContinuationToken>'), page('b', '')];
  expect((await store.list('')).map(({ key }) => key)).toEqual(['a', 'b']);
  expect(paths[1]).toContain('continuation-token=x%2By%3D');
});

test('openStore reads the usual settings, and says which is missing', async () => {
  await openStore('s3://satsom/some/prefix/', s3.env).put('k', Uint8Array.of(7));
  expect([...(await readBytes(s3.store, 'some/prefix/k')).bytes]).toEqual([7]);
  const keys = { AWS_ACCESS_KEY_ID: 'a', AWS_SECRET_ACCESS_KEY: 'b' };
  expect(openStore('s3://b', { ...keys, AWS_REGION: 'eu-west-1' }).location).toContain('s3.eu-west-1.amazonaws.com');
  expect(() => openStore(undefined, {})).toThrow(/SATSOM_STORE/);
  expect(() => openStore('gs://b', keys)).toThrow(/s3:\/\/bucket/);
  expect(() => openStore('s3://b', {})).toThrow(/AWS_ACCESS_KEY_ID/);
  expect(() => openStore('s3://b', { ...keys, AWS_ENDPOINT_URL: 'localhost:9000' })).toThrow(/AWS_ENDPOINT_URL/);
});
