import { hasCode, LIMITS, SatsomError, show } from '../base/index.ts';
import type { Input, PredictOptions, Sample } from '../core/spec.ts';
import { checkFits, describeInput, type Inferred, InputEncoder, parseSpec, type SpecInit } from '../core/spec.ts';
import type {
  Accepted,
  BatchState,
  CacheInfo,
  Health,
  ModelPage,
  ModelSummary,
  NamePage,
  NewToken,
  Predictions,
  QueueInfo,
  TokenInfo,
  TokenRequest,
  VersionFile,
  VersionInfo,
} from '../protocol/index.ts';
import {
  checkInputs,
  packInputs,
  packSamples,
  prepareSamples,
  shrinkPictures,
  splitInputs,
  splitSamples,
} from '../protocol/index.ts';
import { type ChangeOptions, Corrections } from './corrections.ts';
import { download } from './download.ts';
import { fetchAll, fetchNames, fetchPage, type ListOptions, type PageOptions } from './listing.ts';
import { OwnWrites } from './own-writes.ts';
import { headerKey, modelPath, randomKey, segment, withQuery } from './paths.ts';
import { needShrinking } from './pictures.ts';
import { type CallOptions, type ClientOptions, Transport } from './transport.ts';
import { type WaitOptions, waitUntilServed } from './wait.ts';

export interface SendOptions extends ChangeOptions {
  /** Called after each part with the number of samples accepted so far. */
  onProgress?: (accepted: number) => void;
  /** Calls with the same `sendId` (letters, digits, `-` and `_`) are one send, which `undo` takes back as a whole. */
  sendId?: string;
}

export interface SendResult {
  accepted: number;
  /** For `waitUntilServed`. */
  batches: string[];
  /** With `wait`, the version that is served. */
  version?: number | null;
}

export interface AskOptions extends CallOptions, PredictOptions {
  /** A kept version to ask instead of the served one. */
  version?: number;
}

function checkList(name: string, list: unknown): void {
  if (!Array.isArray(list)) throw new SatsomError('invalid_input', `${name} must be an array (got ${show(list)}).`);
}

/**
 * The HTTP API of a satsom service. Every failure is a SatsomError, or the reason of an aborted signal.
 *
 * @example
 * const client = new SatsomClient({ url: 'http://127.0.0.1:8787', token });
 * await client.send('inbox', [{ input: 'Where is my parcel?', label: 'delivery' }]);
 */
export class SatsomClient extends Corrections {
  readonly #http: Transport;
  /** By model, for checking samples without a request. */
  readonly #encoders = new Map<string, InputEncoder>();
  readonly #writes = new OwnWrites();

  /**
   * Makes a client. Nothing is sent until a method is called.
   *
   * @param options The service's `url`, a `token`, and how long to wait and to retry.
   * @example
   * const client = new SatsomClient({ url: 'https://satsom.example.com', token: process.env.SATSOM_TOKEN });
   */
  constructor(options: ClientOptions) {
    const http = new Transport(options);
    super(http, (name) => this.#writes.note(name));
    this.#http = http;
  }

  /**
   * The service's address, with no slash at its end.
   *
   * @example
   * console.log(`${client.url}/openapi.json`);
   */
  get url(): string {
    return this.#http.url;
  }

  /**
   * Asks whether the edge is up. It needs no token.
   *
   * @param options `signal` cancels the call.
   * @example
   * await client.health({ signal: AbortSignal.timeout(2_000) });
   */
  health({ signal }: CallOptions = {}): Promise<Health> {
    return this.#http.json('GET', '/healthz', { signal });
  }

  /**
   * Creates a model. Succeeds also when it exists with the same spec; fails with `conflict` when it has another.
   *
   * @param name The model's name.
   * @param spec Its input, and optionally its rule and readout.
   * @param options `inferred` is that of the file that the spec was read from; `signal` cancels the call.
   * @example
   * const { created } = await client.createModel('fruit', { input: { size: 2 } });
   */
  async createModel(
    name: string,
    spec: SpecInit,
    { inferred, signal }: CallOptions & { inferred?: Inferred } = {},
  ): Promise<ModelSummary & { created: boolean }> {
    // JSON would hide a NaN. The spec goes as written, so that the service fills in the defaults.
    parseSpec(spec);
    const answer = await this.#http.send('PUT', withQuery(modelPath(name), { inferred }), { body: spec, signal });
    if (answer.status === 201) this.#writes.note(name);
    return { ...this.#http.parse<ModelSummary>(answer), created: answer.status === 201 };
  }

  /**
   * A model's spec, served version, classes, backlog and warnings.
   *
   * @param name The model's name.
   * @param options `signal` cancels the call.
   * @example
   * const { version, classes } = await client.getModel('fruit');
   */
  async getModel(name: string, { signal }: CallOptions = {}): Promise<ModelSummary> {
    return this.#http.json('GET', modelPath(name), { signal });
  }

  /**
   * The summaries of the models that the token covers.
   *
   * @param options `onUnreadable` is called for each model that is left out because its record or head is damaged;
   *   `signal` cancels the call.
   * @example
   * const names = (await client.listModels()).map((model) => model.name);
   */
  listModels(options: ListOptions = {}): Promise<ModelSummary[]> {
    return fetchAll(this.#http, options);
  }

  /**
   * One page of `listModels`.
   *
   * @param options `limit` is the page's size; `cursor` is the `next` of the page before; `signal` cancels the call.
   * @example
   * const { models, next } = await client.listModelPage({ limit: 50 });
   */
  listModelPage(options: PageOptions = {}): Promise<ModelPage> {
    return fetchPage(this.#http, options);
  }

  /**
   * One page of the names of the models that the token covers. It is quick however many there are.
   *
   * @param options `limit` is the page's size; `cursor` is the `next` of the page before; `signal` cancels the call.
   * @example
   * const { names, next } = await client.listModelNames();
   * if (next) await client.listModelNames({ cursor: next });
   */
  listModelNames(options: PageOptions = {}): Promise<NamePage> {
    return fetchNames(this.#http, options);
  }

  /**
   * Deletes a model with its queue, checkpoints and versions.
   *
   * @param name The model's name.
   * @param options `signal` cancels the call.
   * @example
   * await client.deleteModel('fruit');
   */
  async deleteModel(name: string, { signal }: CallOptions = {}): Promise<void> {
    await this.#http.send('DELETE', modelPath(name), { signal, deletes: true });
    this.#encoders.delete(name);
    this.#writes.note(name);
  }

  /**
   * Queues any number of samples, in order. All are checked before the first goes.
   *
   * @param name The model's name.
   * @param samples Each an `input` with its `label`, and optionally a `weight` and an `id`.
   * @param options `wait` resolves only once the edge serves them; `idempotencyKey` makes a repeat harmless;
   *   `onProgress` gets the count so far; `signal` cancels the call.
   * @example
   * await client.send('fruit', [{ input: [150, 7], label: 'apple' }], { wait: true });
   */
  async send(name: string, samples: readonly Sample[], options: SendOptions = {}): Promise<SendResult> {
    const { signal } = options;
    const key = headerKey(options.idempotencyKey);
    checkList('samples', samples);
    const prepare = (encoder: InputEncoder) => ({ spec: encoder.spec, prepared: prepareSamples(encoder, samples) });
    const { spec, prepared } = await this.#withEncoder(name, prepare, signal);
    const parts = splitSamples(prepared);
    if (parts.length > 1) await this.#checkLimits(name, prepared, signal);
    const path = withQuery('/samples', { send: options.sendId ?? (parts.length > 1 && randomKey()) });
    const result: SendResult = { accepted: 0, batches: [] };
    for (const [index, part] of parts.entries()) {
      const call = { body: packSamples(part, spec), idempotencyKey: index === 0 ? key : `${key}#${index}`, signal };
      const answer = await this.#http.json<Accepted>('POST', modelPath(name, path), call).catch((error) => {
        if (index === 0 || !(error instanceof SatsomError)) throw error;
        const message = `The first ${result.accepted} samples were accepted. Then, counting from there: ${error.message}`;
        throw new SatsomError(error.code, message, { cause: error, retryAfter: error.retryAfter });
      });
      result.accepted += answer.accepted;
      result.batches.push(answer.batch);
      options.onProgress?.(result.accepted);
    }
    if (options.wait) result.version = (await this.waitUntilServed(name, result.batches, { signal })).version;
    return result;
  }

  /**
   * Resolves once the edge serves a version that holds these batches; for a pinned model, once one is published. Fails
   * with `conflict` if one of them failed, and with `not_found` if one was lost, discarded or never sent.
   *
   * @param name The model's name.
   * @param batches The ids that `send` gave.
   * @param options `timeoutMs` limits the wait; `onProgress` gets the queue's state; `signal` cancels the call.
   * @example
   * const { batches } = await client.send('fruit', samples);
   * await client.waitUntilServed('fruit', batches, { timeoutMs: 60_000 });
   */
  async waitUntilServed(name: string, batches: readonly string[], options: WaitOptions = {}): Promise<ModelSummary> {
    checkList('batches', batches);
    const started = performance.now();
    const summary = await waitUntilServed(this, this.#http, name, batches, options);
    if (summary.latest === null) this.#writes.note(name);
    else this.#writes.note(name, summary.latest, started);
    return summary;
  }

  /**
   * One prediction for each of any number of inputs, all from the same version.
   *
   * @param name The model's name.
   * @param inputs In the form that the model's spec describes.
   * @param options `version` asks a kept version; `explain` adds that many nearest prototypes, and `top` that many
   *   likeliest labels; `signal` cancels the call.
   * @example
   * const { predictions } = await client.predict('fruit', [[140, 7]]);
   * console.log(predictions[0].label);
   */
  async predict(name: string, inputs: readonly Input[], options: AskOptions = {}): Promise<Predictions> {
    checkList('inputs', inputs);
    const shrink = ({ spec }: InputEncoder) => shrinkPictures(spec, inputs);
    const toSend = needShrinking(inputs) ? await this.#withEncoder(name, shrink, options.signal) : inputs;
    let result: Predictions | undefined;
    const ask = async (part: readonly Input[]): Promise<void> => {
      try {
        const answer = await this.#predict(name, part, { ...options, version: result?.version ?? options.version });
        if (result) result.predictions.push(...answer.predictions);
        else result = answer;
      } catch (error) {
        // A proxy may have a lower limit than ours.
        if (!hasCode(error, 'too_large') || part.length < 2) throw error;
        await ask(part.slice(0, part.length >> 1));
        await ask(part.slice(part.length >> 1));
      }
    };
    try {
      for (const part of inputs.length > 0 ? splitInputs(toSend) : [[]]) await ask(part);
    } catch (error) {
      // The spec tells which input is wrong, by its place in the whole list.
      if (hasCode(error, 'invalid_input'))
        await this.#withEncoder(name, (encoder) => checkInputs(encoder, inputs), options.signal);
      throw error;
    }
    return result as Predictions;
  }

  /**
   * The kept versions, newest first.
   *
   * @param name The model's name.
   * @param options `signal` cancels the call.
   * @example
   * const [newest] = await client.versions('fruit');
   */
  async versions(name: string, { signal }: CallOptions = {}): Promise<VersionInfo[]> {
    return (await this.#http.json<{ versions: VersionInfo[] }>('GET', modelPath(name, '/versions'), { signal }))
      .versions;
  }

  /**
   * A version's file. The ONNX graph names `model.safetensors`, beside it, as its external data.
   *
   * @param name The model's name.
   * @param version The number of a kept version.
   * @param file `model.safetensors` or `model.onnx`.
   * @param options `signal` cancels the call.
   * @example
   * const bytes = await client.download('fruit', 3, 'model.safetensors');
   */
  async download(name: string, version: number, file: VersionFile, { signal }: CallOptions = {}): Promise<Uint8Array> {
    const path = modelPath(name, `/versions/${segment('a version', version)}/${segment('a file', file)}`);
    return download(this.#http, path, `${file} of version ${version}`, signal);
  }

  /**
   * Serves one version until `unpin`. The model goes on learning meanwhile.
   *
   * @param name The model's name.
   * @param version The number of a kept version.
   * @param options `signal` cancels the call.
   * @example
   * await client.pin('fruit', 3);
   */
  async pin(name: string, version: number, { signal }: CallOptions = {}): Promise<ModelSummary> {
    return this.#changePin(name, 'PUT', { body: { version }, signal });
  }

  /**
   * Serves the newest version again.
   *
   * @param name The model's name.
   * @param options `signal` cancels the call.
   * @example
   * await client.unpin('fruit');
   */
  async unpin(name: string, { signal }: CallOptions = {}): Promise<ModelSummary> {
    return this.#changePin(name, 'DELETE', { signal });
  }

  /**
   * The state of a model's queue: its backlog, whether it is `idle`, the live trainers and the newest failed batches.
   *
   * @param name The model's name.
   * @param options `signal` cancels the call.
   * @example
   * const { backlog, failed } = await client.queue('fruit');
   */
  async queue(name: string, { signal }: CallOptions = {}): Promise<QueueInfo> {
    return this.#http.json('GET', modelPath(name, '/queue'), { signal });
  }

  /**
   * Whether a batch is `queued`, `done` or `failed`, and why it failed. Fails with `not_found` if it was lost, discarded
   * or never sent.
   *
   * @param name The model's name.
   * @param batch An id that `send`, `forget` or `publish` gave.
   * @param options `signal` cancels the call.
   * @example
   * const { state } = await client.batch('fruit', batches[0]);
   */
  async batch(name: string, batch: string, { signal }: CallOptions = {}): Promise<BatchState> {
    return this.#http.json('GET', modelPath(name, `/batches/${segment('a batch', batch)}`), { signal });
  }

  /**
   * Puts the failed batches at the back of the queue.
   *
   * @param name The model's name.
   * @param options `signal` cancels the call.
   * @example
   * const { retried } = await client.retry('fruit');
   */
  async retry(name: string, { signal }: CallOptions = {}): Promise<{ retried: number }> {
    return this.#http.json('POST', modelPath(name, '/retry'), { signal });
  }

  /**
   * Drops the failed batches.
   *
   * @param name The model's name.
   * @param options `signal` cancels the call.
   * @example
   * const { discarded } = await client.discard('fruit');
   */
  async discard(name: string, { signal }: CallOptions = {}): Promise<{ discarded: number }> {
    return this.#http.json('POST', modelPath(name, '/discard'), { signal });
  }

  /**
   * What the instance of the edge that answers holds in memory.
   *
   * @param options `signal` cancels the call.
   * @example
   * console.log(await client.cache());
   */
  cache({ signal }: CallOptions = {}): Promise<CacheInfo> {
    return this.#http.json('GET', '/v1/cache', { signal });
  }

  /**
   * Makes a token. Its secret is in this answer, and is never shown again.
   *
   * @param request Its `scopes`, and optionally the `models` that it covers, a `name` and when it `expires`.
   * @param options `signal` cancels the call.
   * @example
   * const { id, token } = await client.createToken({ scopes: ['predict'], models: ['fruit'] });
   */
  createToken(request: TokenRequest, { signal }: CallOptions = {}): Promise<NewToken> {
    return this.#http.json('POST', '/v1/tokens', { body: request, signal, once: true });
  }

  /**
   * The tokens that `createToken` made, without their secrets.
   *
   * @param options `signal` cancels the call.
   * @example
   * for (const { id, scopes } of await client.listTokens()) console.log(id, scopes);
   */
  async listTokens({ signal }: CallOptions = {}): Promise<TokenInfo[]> {
    return (await this.#http.json<{ tokens: TokenInfo[] }>('GET', '/v1/tokens', { signal })).tokens;
  }

  /**
   * Revokes a token.
   *
   * @param id Its id, from `createToken` or `listTokens`.
   * @param options `signal` cancels the call.
   * @example
   * await client.revokeToken(id);
   */
  async revokeToken(id: string, { signal }: CallOptions = {}): Promise<void> {
    await this.#http.send('DELETE', `/v1/tokens/${segment("a token's id", id)}`, { signal, deletes: true });
  }

  async #changePin(name: string, method: string, call: CallOptions & { body?: unknown }): Promise<ModelSummary> {
    const summary = await this.#http.json<ModelSummary>(method, modelPath(name, '/pin'), call);
    this.#writes.note(name, summary.version ?? undefined);
    return summary;
  }

  async #predict(
    name: string,
    inputs: readonly Input[],
    { version, explain, top, signal }: AskOptions,
  ): Promise<Predictions> {
    const query = new URLSearchParams();
    if (version !== undefined) query.set('version', String(version));
    this.#writes.addTo(query, name);
    if (explain) query.set('explain', String(explain));
    if (top !== undefined) query.set('top', String(top));
    const path = modelPath(name, `/predict?${query}`.replace(/\?$/, ''));
    const answer = await this.#http.json<Predictions>('POST', path, { body: packInputs(inputs), signal });
    if (version === undefined) this.#writes.answered(name, answer.version);
    return answer;
  }

  /** Runs a check with the model's encoder. A refusal counts only with a fresh spec: the model may be a new one. */
  async #withEncoder<T>(name: string, check: (encoder: InputEncoder) => T, signal?: AbortSignal): Promise<T> {
    const known = this.#encoders.get(name);
    try {
      if (known) return check(known);
    } catch {
      this.#encoders.delete(name);
    }
    const encoder = new InputEncoder((await this.getModel(name, { signal })).spec.input);
    // Pictures are shrunk to the spec's shape, so theirs is not kept: a new model of that name may have another.
    if (describeInput(encoder.spec).form === 'picture') await import('../core/pictures.ts');
    else this.#encoders.set(name, encoder);
    return check(encoder);
  }

  /** Refuses a send whose later parts would bring more classes or categories than the model has room for. */
  async #checkLimits(name: string, samples: readonly Sample[], signal?: AbortSignal): Promise<void> {
    const { spec, classes, limitBytes, version, latest } = await this.getModel(name, { signal });
    const labels = new Set(version === latest ? classes : []);
    for (const { label } of samples) labels.add(label);
    if (labels.size > LIMITS.classes) {
      throw new SatsomError(
        'limit_exceeded',
        `These samples would give ${name} ${labels.size} classes, and a model holds ${LIMITS.classes}. Check the labels.`,
      );
    }
    const features = new InputEncoder(spec.input).sizeAfter(samples.map(({ input }) => input));
    checkFits(spec, { features, classes: labels.size }, limitBytes);
  }
}
