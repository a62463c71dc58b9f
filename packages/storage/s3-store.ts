import { AwsV4Signer } from 'aws4fetch';
import { SaxesParser } from 'saxes';
import { messageOf, SatsomError } from '../base/index.ts';
import { backOff } from './back-off.ts';
import { checkKey, folderPrefix, keyAfter } from './key-rules.ts';
import { fixFor, isExpired, isTransient } from './s3-errors.ts';
import type { FolderPage, ListedObject, PutCondition, Store, StoredObject } from './store.ts';

export interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** A role's credentials, which expire. */
export interface S3Role {
  /** Called for each request, so it keeps what it has fetched unless told that the server found it expired. */
  credentials(options: { renew: boolean }): Promise<S3Credentials>;
}

export type S3Options = S3Address & (S3Credentials | S3Role);

interface S3Address {
  /** Objects are at `endpoint/bucket/key`. */
  endpoint: string;
  bucket: string;
  prefix?: string;
  /** Default `auto`, which is R2's. */
  region?: string;
  /** How long the server may be silent, default 10. An upload gets a second more for each 256 KiB. */
  timeoutSeconds?: number;
}

interface Call {
  method: 'GET' | 'PUT' | 'DELETE';
  path: string;
  headers?: Record<string, string>;
  body?: Uint8Array;
}

/** A reply that is not a passing fault. Unless it is `ok`, its body was read, and `code` is S3's word for the error. */
interface Reply {
  response: Response;
  code?: string;
  abort: AbortController;
}

const ATTEMPTS = 4;

/** A proxy that compresses marks the ETag as weak. */
function bareEtag(response: Response): string {
  return (response.headers.get('etag') ?? '').replace(/^W\/|"/g, '');
}

/**
 * Node's `fetch` copies an array of bytes several times, which takes longer than sending it, and a stream not at all.
 * Other runtimes may send a stream without its length, which S3 refuses.
 */
function upload(bytes: Uint8Array, headers: Headers): RequestInit & { duplex?: 'half' } {
  if (!globalThis.process?.versions?.undici) return { body: bytes as BodyInit };
  headers.set('content-length', String(bytes.length));
  const start = (controller: ReadableStreamDefaultController) => {
    controller.enqueue(bytes);
    controller.close();
  };
  return { body: new ReadableStream({ start }), duplex: 'half' };
}

/** S3, and whatever speaks it with conditional writes: R2, Ceph, MinIO. */
export class S3Store implements Store {
  readonly location: string;
  readonly #options: S3Options;
  readonly #bucketUrl: string;
  readonly #prefix: string;
  readonly #timeout: number;
  readonly #signingKeys = new Map<string, ArrayBuffer>();

  constructor(options: S3Options) {
    this.#options = options;
    this.#bucketUrl = `${options.endpoint.replace(/\/+$/, '')}/${encodeURIComponent(options.bucket)}`;
    this.#prefix = folderPrefix(options.prefix);
    this.#timeout = (options.timeoutSeconds ?? 10) * 1000;
    this.location = `s3://${options.bucket}/${this.#prefix} at ${new URL(options.endpoint).host}`;
  }

  async get(key: string): Promise<StoredObject | null> {
    const reply = await this.#send({ method: 'GET', path: this.#path(key) });
    if (isMissing(reply)) return null;
    const response = this.#expectOk(reply, `read ${key}`);
    const body = this.#watched(reply);
    const length = response.headers.has('content-encoding') ? null : response.headers.get('content-length');
    if (length !== null) return { body, size: Number(length), etag: bareEtag(response) };
    const whole = await new Response(body).blob();
    return { body: whole.stream(), size: whole.size, etag: bareEtag(response) };
  }

  async put(key: string, bytes: Uint8Array, { ifMatch, ifAbsent }: PutCondition = {}): Promise<string | null> {
    const send = (etag: string) => {
      const headers = {
        'content-type': key.endsWith('.json') ? 'application/json' : 'application/octet-stream',
        ...(ifMatch !== undefined && { 'if-match': etag }),
        ...(ifAbsent && { 'if-none-match': '*' }),
      };
      return this.#send({ method: 'PUT', path: this.#path(key), headers, body: bytes });
    };
    let reply = await send(`"${ifMatch}"`);
    // Ceph 16 matches only an ETag without quotes, which other servers refuse.
    if (ifMatch !== undefined && reply.response.status === 412 && isCeph(reply)) reply = await send(ifMatch);
    if (reply.response.status === 412 || (ifMatch !== undefined && isMissing(reply))) return null;
    const response = this.#expectOk(reply, `write ${key}`);
    await response.body?.cancel();
    return bareEtag(response);
  }

  async delete(key: string): Promise<void> {
    const reply = await this.#send({ method: 'DELETE', path: this.#path(key) });
    if (!isMissing(reply)) await this.#expectOk(reply, `delete ${key}`).body?.cancel();
  }

  async list(prefix: string): Promise<ListedObject[]> {
    return (await this.#listing(prefix, {})).objects;
  }

  async folders(prefix: string, { after, limit }: Partial<FolderPage> = {}): Promise<string[]> {
    const query: Record<string, string> = { delimiter: '/' };
    if (after !== undefined) query['start-after'] = keyAfter(this.#prefix + prefix + after);
    if (limit !== undefined) query['max-keys'] = String(Math.min(limit, 1000));
    const { folders } = await this.#listing(prefix, query, limit);
    return [...new Set(folders)].map((folder) => folder.slice(prefix.length, -1)).sort();
  }

  async #listing(
    prefix: string,
    extra: Record<string, string>,
    mostFolders = Infinity,
  ): Promise<{ objects: ListedObject[]; folders: string[] }> {
    const objects: ListedObject[] = [];
    const folders: string[] = [];
    let next: string | undefined;
    do {
      const query = new URLSearchParams({ 'list-type': '2', prefix: this.#prefix + prefix, ...extra });
      if (next) query.set('continuation-token', next);
      next = undefined;
      const reply = await this.#send({ method: 'GET', path: `?${query.toString().replaceAll('+', '%20')}` });
      this.#expectOk(reply, `list ${prefix}`);
      const xml = await new Response(this.#watched(reply)).text();
      const texts = new Map<string, string>();
      let text = '';
      const parser = new SaxesParser();
      parser.on('error', (cause) => {
        throw this.#unavailable(`sent a list that is not XML (${cause.message}). Check the endpoint.`, cause);
      });
      parser.on('text', (value) => {
        text = value;
      });
      parser.on('closetag', ({ name }) => {
        texts.set(name, text);
        if (name === 'NextContinuationToken') next = text.trim();
        if (name === 'CommonPrefixes') folders.push(String(texts.get('Prefix')).slice(this.#prefix.length));
        if (name === 'Contents') {
          const key = String(texts.get('Key')).slice(this.#prefix.length);
          objects.push({ key, size: Number(texts.get('Size')), modified: Date.parse(texts.get('LastModified') ?? '') });
        }
        text = '';
      });
      parser.write(xml).close();
    } while (next && new Set(folders).size < mostFolders);
    return { objects, folders };
  }

  #path(key: string): string {
    return `/${(this.#prefix + checkKey(key)).split('/').map(encodeURIComponent).join('/')}`;
  }

  /** What a request is signed with. */
  async #identity(renew: boolean) {
    const options = this.#options;
    const { accessKeyId, secretAccessKey, sessionToken } =
      'credentials' in options ? await options.credentials({ renew }) : options;
    // Each day and each renewal adds one.
    if (this.#signingKeys.size > 8) this.#signingKeys.clear();
    return {
      accessKeyId,
      secretAccessKey,
      sessionToken,
      region: options.region ?? 'auto',
      service: 's3',
      cache: this.#signingKeys,
    };
  }

  /** Tries again after a time-out, a broken connection, a passing error, and expired credentials of a role. */
  async #send({ method, path, headers, body }: Call): Promise<Reply> {
    let renew = false;
    for (let attempt = 0; ; attempt++) {
      const identity = await this.#identity(renew);
      renew = false;
      const abort = new AbortController();
      const timer = setTimeout(() => abort.abort(new Error('timed out')), this.#timeout + (body?.length ?? 0) / 262);
      let fault: unknown;
      try {
        const signed = await new AwsV4Signer({ ...identity, method, url: this.#bucketUrl + path, headers }).sign();
        // Compression would hide a file's size. Proxies rewrite this header, so it must not be signed.
        signed.headers.set('accept-encoding', 'identity');
        const init = {
          method,
          headers: signed.headers,
          ...(body && upload(body, signed.headers)),
          signal: abort.signal,
        };
        const response = await fetch(signed.url, { ...init, redirect: 'manual' });
        if (response.ok) return { response, abort };
        const code = /<Code>(\w+)<\/Code>/.exec(await response.text())?.[1];
        const { status } = response;
        renew = 'credentials' in this.#options && isExpired(code);
        if (!renew && !isTransient(status, code)) return { response, code, abort };
        fault = new Error(`${status} ${code ?? response.statusText}`);
      } catch (error) {
        fault = (error instanceof Error && error.cause) || error;
      } finally {
        clearTimeout(timer);
      }
      if (attempt === ATTEMPTS - 1) {
        throw this.#unavailable(`does not answer properly (${messageOf(fault)}). Check that it is up.`, fault);
      }
      await backOff(attempt);
    }
  }

  /** The body, failing when the server goes silent in the middle of it. */
  #watched({ response, abort }: Reply): ReadableStream<Uint8Array> {
    const reader = (response.body ?? new Blob().stream()).getReader();
    return new ReadableStream({
      pull: async (controller) => {
        const timer = setTimeout(() => abort.abort(new Error('timed out')), this.#timeout);
        try {
          const part = await reader.read();
          if (part.done) controller.close();
          else controller.enqueue(part.value);
        } catch (cause) {
          throw this.#unavailable(`broke off a download (${messageOf(cause)}). Try again.`, cause);
        } finally {
          clearTimeout(timer);
        }
      },
      cancel: (reason) => reader.cancel(reason),
    });
  }

  #expectOk({ response, code }: Reply, action: string): Response {
    if (response.ok) return response;
    const fix = fixFor(response, code);
    throw this.#unavailable(`refused to ${action} (${response.status} ${code ?? response.statusText}). ${fix}`);
  }

  #unavailable(problem: string, cause?: unknown): SatsomError {
    return new SatsomError('unavailable', `The store ${this.location} ${problem}`, { cause });
  }
}

/** Only S3's own word counts: any other 404, from a wrong endpoint or a proxy, must not pass for a deleted model. */
function isMissing({ response, code }: Reply): boolean {
  return response.status === 404 && code === 'NoSuchKey';
}

function isCeph({ response }: Reply): boolean {
  return /^tx[0-9a-f]+-/.test(response.headers.get('x-amz-request-id') ?? '');
}
