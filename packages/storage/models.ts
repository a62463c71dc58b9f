import { LIMITS, randomHex, SatsomError, show } from '../base/index.ts';
import { checkFits, InputEncoder, parseSpec, type Spec } from '../core/spec.ts';
import {
  DEFAULT_RETENTION,
  encodeRecord,
  type Head,
  headKey,
  historyOf,
  MODEL_NAME,
  MODELS_PREFIX,
  type ModelRecord,
  modelPrefix,
  type NamePage,
  noSuchModel,
  parseHead,
  parseRecord,
  RECORD_FORMAT,
  specKey,
  withInput,
} from '../protocol/index.ts';
import { backOff } from './back-off.ts';
import { readBytes } from './read-bytes.ts';
import type { FolderPage, Store } from './store.ts';

export interface ModelState {
  record: ModelRecord;
  /** `null` before the first checkpoint. */
  head: Head | null;
}

const decoder = new TextDecoder();

/** Enough to keep a Worker's six connections busy, and few enough not to starve its other requests. */
const PARALLEL_CALLS = 8;

/** Maps a few items at a time, keeping their order, and stops at the first failure. */
export async function mapInParallel<T, R>(items: readonly T[], action: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  let next = 0;
  const work = async () => {
    try {
      for (let i = next++; i < items.length; i = next++) results[i] = await action(items[i]);
    } catch (error) {
      next = items.length;
      throw error;
    }
  };
  await Promise.all(Array.from({ length: PARALLEL_CALLS }, work));
  return results;
}

export async function readRecord(store: Store, name: string): Promise<ModelRecord | null> {
  const object = await readBytes(store, specKey(name));
  // The folder gives the name, so a model can be copied to another.
  return object && { ...parseRecord(decoder.decode(object.bytes), specKey(name)), name };
}

/** The stored head, which may be the leftover of an earlier model of this name: compare its id. */
export async function readHead(store: Store, name: string): Promise<{ head: Head; etag: string } | null> {
  const object = await readBytes(store, headKey(name));
  return object && { head: parseHead(decoder.decode(object.bytes), headKey(name)), etag: object.etag };
}

/**
 * The record and the head, read side by side. With `known`, the record from an earlier call or `null` if there was
 * none, a trained model and a free name take one read each.
 */
export async function readModel(store: Store, name: string, known?: ModelRecord | null): Promise<ModelState | null> {
  const headOf = async () => (await readHead(store, name))?.head;
  let record: ModelRecord | null;
  let head: Head | undefined;
  if (known) {
    head = await headOf();
    record = head?.id === known.id ? known : await readRecord(store, name);
  } else if (known === null) {
    record = await readRecord(store, name);
    head = record ? await headOf() : undefined;
  } else [head, record] = await Promise.all([headOf(), readRecord(store, name)]);
  if (!record || head?.id !== record.id) return record && { record, head: null };
  return { record: withInput(record, historyOf(head)?.inferred?.input), head };
}

export async function requireModel(store: Store, name: string): Promise<ModelState> {
  const state = await readModel(store, name);
  if (!state) throw noSuchModel(name);
  return state;
}

/** The names of the models' folders. One may hold only leftovers, and no record. */
export async function listModelNames(store: Store): Promise<string[]> {
  return (await store.folders(MODELS_PREFIX)).filter((name) => MODEL_NAME.test(name));
}

/** One page of `names`, in the order in which stores list folders. `next` is the `after` of the following page. */
export function pageOfNames(names: readonly string[], { after, limit }: FolderPage): NamePage {
  const keys = names.map((name) => `${name}/`).filter((key) => after === undefined || key > `${after}/`);
  const page = keys
    .sort()
    .slice(0, limit)
    .map((key) => key.slice(0, -1));
  return { names: page.filter((name) => MODEL_NAME.test(name)), next: keys.length > limit ? page[limit - 1] : null };
}

/** One page of the models' folders, at the cost of one listing. */
export async function listNamePage(store: Store, { after, limit }: FolderPage): Promise<NamePage> {
  // One more tells whether there is a next page.
  return pageOfNames(await store.folders(MODELS_PREFIX, { after, limit: limit + 1 }), { after, limit });
}

type OnUnreadable = (name: string, error: SatsomError) => void;

/** A model whose record or head cannot be parsed does not hide the others: it goes to `onUnreadable`. */
export function readListed(store: Store, name: string, onUnreadable?: OnUnreadable): Promise<ModelState | null> {
  return readModel(store, name).catch((error: unknown) => {
    if (!(error instanceof SatsomError) || error.code === 'unavailable') throw error;
    onUnreadable?.(name, error);
    return null;
  });
}

export async function listModels(store: Store, onUnreadable?: OnUnreadable): Promise<ModelState[]> {
  const states = await mapInParallel(await listModelNames(store), (name) => readListed(store, name, onUnreadable));
  return states.filter((state) => state !== null);
}

/** A spec but for what a correction may change in an inferred one. */
function outlineOf(spec: Spec): string {
  return JSON.stringify(spec, (key, value) =>
    ['range', 'values', 'maxValues', 'fill'].includes(key) ? undefined : value,
  );
}

/** Creating a model again with a spec that it has, or had before a correction, changes nothing; another is a `conflict`. */
export async function createModel(
  store: Store,
  name: string,
  given: unknown,
  {
    limitBytes = LIMITS.frozenBytes,
    history = DEFAULT_RETENTION,
    source,
    inferred,
  }: Partial<Pick<ModelRecord, 'limitBytes' | 'history' | 'source' | 'inferred'>> = {},
): Promise<{ record: ModelRecord; created: boolean }> {
  const key = specKey(name);
  const spec = parseSpec(given);
  checkFits(spec, { features: new InputEncoder(spec.input).size, classes: 1 }, limitBytes);
  const created = new Date().toISOString();
  const fresh: ModelRecord = {
    format: RECORD_FORMAT,
    name,
    id: randomHex(8),
    created,
    limitBytes,
    spec,
    inferred,
    history,
    source,
  };
  for (let attempt = 0; attempt < 4; attempt++) {
    const record = await readRecord(store, name);
    if (record) {
      if (source && JSON.stringify(record.source) !== JSON.stringify(source)) {
        throw new SatsomError('conflict', `Model ${show(name)} exists. Delete it first, or choose another name.`);
      }
      // The id is ours when our write was taken and its reply was lost.
      if (JSON.stringify(record.spec) === JSON.stringify(spec)) return { record, created: record.id === fresh.id };
      const refitted = record.inferred && (await readModel(store, name, record));
      if (refitted && historyOf(refitted.head)?.inferred?.input && outlineOf(record.spec) === outlineOf(spec)) {
        return { record, created: false };
      }
      const fix = 'Delete it first, or choose another name.';
      throw new SatsomError('conflict', `Model ${show(name)} exists with another spec. ${fix}`);
    }
    if (await store.put(key, encodeRecord(fresh), { ifAbsent: true })) return { record: fresh, created: true };
  }
  throw new SatsomError('unavailable', `Model ${show(name)} is being created and deleted at once. Try again.`);
}

/**
 * Gives the stored record the input that corrections have left, once no checkpoint is replayed from the record's own.
 * Each try reads the head after the record, so an older input never replaces a newer one.
 */
export async function storeRefittedInput(store: Store, name: string): Promise<void> {
  const key = specKey(name);
  for (let attempt = 0; attempt < 8; attempt++) {
    const object = await readBytes(store, key);
    if (!object) return;
    const text = decoder.decode(object.bytes);
    const stored = parseRecord(text, key);
    const state = await readModel(store, name, stored);
    if (!state || state.record === stored || state.record.id !== stored.id) return;
    if (state.head?.checkpoints.some(({ history }) => history && !history.inferred?.input)) return;
    // Fields that a later release has added are kept.
    const next = encodeRecord({ ...JSON.parse(text), spec: state.record.spec });
    if (await store.put(key, next, { ifMatch: object.etag })) return;
    await backOff(0);
  }
  throw new SatsomError('unavailable', `The store keeps refusing to replace ${key}.`);
}

/** Serves `version` until it is unpinned with `null`. */
export async function setPin(store: Store, name: string, version: number | null): Promise<ModelState> {
  for (let attempt = 0; attempt < 8; attempt++) {
    const record = await readRecord(store, name);
    if (!record) throw noSuchModel(name);
    const stored = await readHead(store, name);
    const head = stored?.head.id === record.id ? stored.head : null;
    const kept = head?.versions.map((entry) => entry.version) ?? [];
    if (version !== null && !kept.includes(version)) {
      const fix = kept.length > 0 ? `It keeps ${kept.join(', ')}.` : 'It has none yet.';
      throw new SatsomError('not_found', `Model ${show(name)} has no version ${version}. ${fix}`);
    }
    if (!stored || !head || head.pin === version) return { record, head };
    const next = { ...head, pin: version, revision: head.revision + 1 };
    if (await store.put(headKey(name), encodeRecord(next), { ifMatch: stored.etag })) return { record, head: next };
    await backOff(0);
  }
  throw new SatsomError('unavailable', `The head of model ${show(name)} keeps changing. Try again.`, { retryAfter: 1 });
}

/**
 * Remove the model's queue first. The head goes before the files, which stops edges and trainers, and the record
 * after them, so the name stays taken and a deletion that broke off can be repeated.
 */
export async function deleteModel(store: Store, name: string): Promise<void> {
  await store.delete(headKey(name));
  const files = (await store.list(modelPrefix(name))).filter(({ key }) => key !== specKey(name));
  await mapInParallel(files, ({ key }) => store.delete(key));
  await store.delete(specKey(name));
}
