import { Classifier } from '../../packages/core/index.ts';
import { inputSpecSchema, refitInput } from '../../packages/core/spec.ts';

/**
 * What a model has been sent, kept the plain way: corrections edit a list, and the model is a new `Classifier` that is
 * taught what survives. Samples with one id count once, where the first was sent and as the last one is.
 */
export class Taught {
  /** Each `{batch, id, sample}`. One without a sample keeps the place of an id whose first label was forgotten. */
  items = [];

  clone() {
    return Object.assign(new Taught(), { items: this.items.map((item) => ({ ...item })) });
  }

  send(batch, samples) {
    this.items.push(...samples.map((sample) => ({ batch, id: sample.id, sample })));
  }

  /** This and the other corrections tell whether they found anything. */
  undo(...batches) {
    const found = this.#drop(({ batch }) => batches.includes(batch));
    const latest = this.#latest();
    this.#drop(({ id }) => id !== undefined && !latest.has(id));
    return found;
  }

  remove(id) {
    return this.#drop((item) => item.id === id);
  }

  forget(label) {
    const latest = this.#latest();
    const found = this.#drop(({ id, sample }) => (id === undefined ? sample : latest.get(id)).label === label);
    for (const item of this.items) if (item.sample?.label === label) item.sample = undefined;
    return found;
  }

  rename(from, to) {
    if (!this.samples().some(({ label }) => label === from)) return false;
    for (const item of this.items) if (item.sample?.label === from) item.sample = { ...item.sample, label: to };
    return true;
  }

  batches() {
    return [...new Set(this.items.map(({ batch }) => batch))];
  }

  /** Of one batch, if it is given. */
  samples(only) {
    const latest = this.#latest();
    return this.items.flatMap(({ batch, id, sample }) => {
      const content = id === undefined ? sample : (latest.get(id) ?? []);
      latest.delete(id);
      return only === undefined || batch === only ? content : [];
    });
  }

  /** With `inferred`, the spec has the categories and ranges of the first batch. */
  spec({ inferred, ...spec }) {
    if (!inferred) return spec;
    const inputs = this.samples(this.items[0]?.batch).map(({ input }) => input);
    return { ...spec, input: refitInput(inputSpecSchema.parse(spec.input), inferred, inputs) };
  }

  model(spec) {
    const model = new Classifier(this.spec(spec));
    model.learnBatch(this.samples());
    return model;
  }

  #latest() {
    return new Map(this.items.filter(({ sample }) => sample).map(({ id, sample }) => [id, sample]));
  }

  #drop(isGone) {
    const before = this.items.length;
    this.items = this.items.filter((item) => !isGone(item));
    return this.items.length < before;
  }
}
