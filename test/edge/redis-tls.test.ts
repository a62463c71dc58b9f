import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { scratchFolder } from '../support/cli.ts';
import { startWorkerEdge } from '../support/edge-worker.ts';
import { needs, runs } from '../support/needs.ts';
import { hasRedisServer } from '../support/redis.ts';
import { until } from '../support/until.ts';

const PASSWORD = 'p@ss:w/rd';

describe.runIf(hasRedisServer && needs('openssl', runs('openssl', 'version')))(
  'Redis over TLS, from the Worker',
  () => {
    let folder;
    let redis;
    let port;
    beforeAll(async () => {
      folder = scratchFolder();
      const [key, certificate] = [folder.file('key.pem'), folder.file('certificate.pem')];
      const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=localhost';
      const names = ['-addext', 'subjectAltName=DNS:localhost'];
      execFileSync('openssl', [...request.split(' '), ...names, '-keyout', key, '-out', certificate], {
        stdio: 'ignore',
      });
      // wrangler hands these authorities to workerd when it is first imported.
      process.env.NODE_EXTRA_CA_CERTS = certificate;
      const probe = createServer().listen(0, '127.0.0.1');
      await once(probe, 'listening');
      port = probe.address().port;
      await once(probe.close(), 'close');
      const settings = {
        bind: '127.0.0.1',
        port: 0,
        'tls-port': port,
        'tls-cert-file': certificate,
        'tls-key-file': key,
        'tls-auth-clients': 'no',
        requirepass: PASSWORD,
        dir: folder.path,
      };
      redis = spawn(
        'redis-server',
        Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]),
      );
      let output = '';
      redis.stdout.on('data', (text) => {
        output += text;
      });
      await until(() => output.includes('Ready to accept'));
    });
    afterAll(async () => {
      if (redis?.kill('SIGKILL')) await once(redis, 'close');
      folder?.remove();
    });

    async function send(password, host) {
      await using edge = await startWorkerEdge({
        redisUrl: `rediss://:${encodeURIComponent(password)}@${host}:${port}`,
      });
      await edge.client.createModel('m', { input: { size: 1 } });
      const outcome = async () => {
        for (const label of ['a', 'b']) await edge.client.send('m', [{ input: [1], label }]);
        return edge.client.queue('m');
      };
      const result = await outcome().catch(({ code, message }) => ({ code, message }));
      expect(JSON.stringify([result, edge.logs])).not.toContain(password);
      return result;
    }

    test('works with the password', async () => {
      expect(await send(PASSWORD, 'localhost')).toMatchObject({ backlog: 2 });
    });

    test('names a wrong password without showing it', async () => {
      expect(await send('not-the-one', 'localhost')).toEqual({
        code: 'unavailable',
        message: expect.stringContaining('password'),
      });
    });

    test('refuses a certificate for another name', async () => {
      expect(await send(PASSWORD, '127.0.0.1')).toMatchObject({ code: 'unavailable' });
    });
  },
);
