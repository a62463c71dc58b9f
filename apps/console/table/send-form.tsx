import { useMemo, useState } from 'preact/hooks';
import { counted, SatsomError } from '../../../packages/base/index.ts';
import { randomKey } from '../../../packages/client/index.ts';
import { checkFits, parseSpec, RULE_NAMES, type RuleName, ruleOf } from '../../../packages/core/spec.ts';
import type { SampleSet } from '../../../packages/tables/portable.ts';
import type { OpenFile } from '../files/open-file.tsx';
import { Preview } from '../files/preview.tsx';
import { samplesOf } from '../files/source.ts';
import { Check, Choice, Form } from '../parts/controls.tsx';
import { Failure, Loading, Outcome } from '../parts/feedback.tsx';
import { ModelName } from '../parts/message.tsx';
import { modelLink } from '../state/route.ts';
import { useSession } from '../state/session.ts';
import type { Action } from '../state/use-action.ts';
import { useLoad } from '../state/use-load.ts';
import { freeName, guessLabel } from './guess.ts';
import { asksForDateOrder, SampleSummary } from './sample-summary.tsx';
import { sendTable } from './send-table.ts';

export interface Destinations {
  /** The names of the models that there are. */
  names: readonly string[];
  /** Call it when a model was created. */
  onChange(): void;
}

interface SendFormProps extends Destinations {
  open: OpenFile;
  /** The model to teach, until the user chooses another. */
  model?: string;
  action: Action;
  onLabel(model: string): void;
}

/** The rules that come with a hint stand first. */
const RULES = RULE_NAMES.map((rule) => ({ rule, hint: ruleOf({ rule }).hint }))
  .sort((a, b) => Number(!a.hint) - Number(!b.hint))
  .map(({ rule, hint }) => [rule, hint ? `${rule} (${hint})` : rule] as const);

/** Turns an open file into samples for a new model or an existing one, and sends them. */
export function SendForm({ open, model, names, action, onChange, onLabel }: SendFormProps) {
  const { client } = useSession();
  const { source, table, options } = open;
  const [chosenLabel, setLabel] = useState<string>();
  const [existing, setExisting] = useState(model ?? '');
  const [typedName, setName] = useState<string>();
  const [fresh, setFresh] = useState({ rule: 'balanced', public: false });
  const name = existing || (typedName ?? freeName(source.name, names)).trim();

  const { value: target, error: lookUpError } = useLoad(
    (signal) => (existing ? client.getModel(existing, { signal }) : undefined),
    [client, existing],
  );
  const label = chosenLabel ?? (table && guessLabel(table.columns, target?.classes));
  const read = () => {
    if (lookUpError) throw lookUpError;
    if (existing !== (target?.name ?? '')) return undefined;
    return samplesOf(source, {
      ...options,
      label,
      spec: target?.spec.input,
      classes: target?.classes,
      ignore: options.ignore?.filter((column) => column !== label),
      types: Object.fromEntries(Object.entries(options.types ?? {}).filter(([column]) => column !== label)),
    });
  };
  const { value: samples, error, busy } = useLoad(read, [options, label, existing, target, lookUpError]);
  /** One sending of these samples to this model, however many tries it takes. */
  const run = useMemo(() => ({ key: randomKey(), created: false, done: false }), [samples, name]);

  const create = async ({ spec: input, inferred, features, classes }: SampleSet) => {
    const spec = { input, rule: fresh.rule as RuleName, public: fresh.public };
    checkFits(parseSpec(spec), { features, classes: classes.length });
    const taken = new SatsomError(
      'conflict',
      `There is a model ${name} already. Choose another name, or teach that one.`,
    );
    if (!run.created && names.includes(name)) throw taken;
    const model = await client.createModel(name, spec, { inferred });
    // Someone else may have made it since the models were listed.
    if (!run.created && model.latest !== null) throw taken;
    run.created = true;
    // The name is no longer free, and must not give way to the next that is.
    setName(name);
    onChange();
    return model;
  };
  const send = (ready: SampleSet) =>
    action.run(async (tell) => {
      tell(existing ? 'Sending…' : `Creating ${name}…`);
      const model = await (existing ? client.getModel(name) : create(ready));
      const note = await sendTable(client, model, ready, { key: run.key, noun, tell });
      run.done = true;
      return note;
    });
  const asksOrder = samples?.notices.some(asksForDateOrder) ?? false;
  const ready = busy || run.done || asksOrder ? undefined : samples;
  const noun = table ? 'row' : 'picture';
  return (
    <ModelName.Provider value={name}>
      {table && (
        <fieldset class="card stack" disabled={action.busy}>
          <div class="field-grid">
            <Choice
              label="Label: the column to predict"
              value={label ?? ''}
              options={table.columns.map((column) => [column.name, column.name])}
              onChange={setLabel}
            />
            {names.length > 0 && (
              <Choice
                label="No labels? Get them from"
                value=""
                options={[['', 'Choose a model'], ...names.map((each) => [each, each] as const)]}
                onChange={onLabel}
              />
            )}
          </div>
          <Preview open={open} label={label} samples={samples} />
        </fieldset>
      )}
      <div class="two">
        <section class="card stack" aria-label="Samples" aria-busy={busy} inert={action.busy}>
          <h2>What will be learned</h2>
          {busy ? <Loading>Checking every {noun}…</Loading> : <Failure error={error} />}
          {samples && !busy && <SampleSummary samples={samples} source={source} />}
        </section>
        <section class="card" aria-label="Destination">
          <Form onSubmit={() => ready && send(ready)}>
            <fieldset class="stack" disabled={action.busy}>
              <Choice
                label="Model to teach"
                value={existing}
                options={[['', 'A new model'], ...names.map((each) => [each, each] as const)]}
                onChange={setExisting}
              />
              {!existing && (
                <>
                  <label class="field">
                    <span>Name</span>
                    <input
                      required
                      autocapitalize="off"
                      value={typedName ?? name}
                      onInput={(event) => setName(event.currentTarget.value)}
                    />
                  </label>
                  <Choice
                    label="Rule"
                    value={fresh.rule}
                    options={RULES}
                    onChange={(rule) => setFresh({ ...fresh, rule })}
                  />
                  <Check checked={fresh.public} onChange={(open) => setFresh({ ...fresh, public: open })}>
                    Public: predictions need no token
                  </Check>
                </>
              )}
            </fieldset>
            {asksOrder && <p class="muted">First say how its dates are written.</p>}
            <Outcome action={action} />
            <div class="buttons">
              {run.done ? (
                <>
                  <a class="button primary" href={modelLink(name)}>
                    Try {name}
                  </a>
                  <a class="button" href={modelLink(name, 'label')}>
                    Label a file with it
                  </a>
                </>
              ) : (
                <button type="submit" class="primary" aria-disabled={!ready || action.busy}>
                  {existing ? 'Teach' : 'Create and teach'} {samples && counted(samples.rows, noun)}
                </button>
              )}
            </div>
          </Form>
        </section>
      </div>
    </ModelName.Provider>
  );
}
