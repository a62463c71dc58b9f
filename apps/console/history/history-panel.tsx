import { useState } from 'preact/hooks';
import { counted } from '../../../packages/base/index.ts';
import { type BatchList, DEFAULT_RETENTION, type UndoTarget } from '../../../packages/protocol/index.ts';
import { Check, ClassName, Time } from '../parts/controls.tsx';
import { Confirm } from '../parts/dialog.tsx';
import { Empty, Failure, Loading, Outcome } from '../parts/feedback.tsx';
import { fileSize, whole } from '../parts/format.ts';
import type { PanelProps } from '../parts/panel-props.ts';
import { useSession } from '../state/session.ts';
import { useChange } from '../state/use-change.ts';
import { useLoad } from '../state/use-load.ts';
import { BatchSamples } from './batch-samples.tsx';

const PAGE_BATCHES = 20;
const SHOWN_LABELS = 8;

type Batch = BatchList['batches'][number];

interface Undoing {
  target: UndoTarget;
  /** For sentences: `3 samples`. */
  what: string;
}

function LabelCounts({ labels, classes }: { labels: Batch['labels']; classes: readonly string[] }) {
  const counts = Object.entries(labels).sort((a, b) => b[1] - a[1]);
  return (
    <ul class="labels" aria-label="Labels">
      {counts.slice(0, SHOWN_LABELS).map(([label, count]) => (
        <li key={label}>
          <ClassName label={label} classes={classes} /> <span class="muted">{whole(count)}</span>
        </li>
      ))}
      {counts.length > SHOWN_LABELS && <li class="muted">and {whole(counts.length - SHOWN_LABELS)} more</li>}
    </ul>
  );
}

function UndoDialog({ what, onUndo, onClose }: { what: string; onUndo(erase: boolean): void; onClose(): void }) {
  const [erase, setErase] = useState(false);
  return (
    <Confirm title={`Undo ${what}?`} verb="Undo" onConfirm={() => onUndo(erase)} onClose={onClose}>
      <p>The model becomes what it would be had it never met them. To get them back, you must teach them again.</p>
      <Check checked={erase} onChange={setErase}>
        Also erase the older versions that hold them
      </Check>
    </Confirm>
  );
}

/** What was taught and when, newest first. */
export function HistoryPanel({ model, onChange }: PanelProps) {
  const { client } = useSession();
  const { name, classes } = model;
  const [cursors, setCursors] = useState<string[]>([]);
  const [shown, setShown] = useState<string>();
  const [undoing, setUndoing] = useState<Undoing>();
  const load = async (signal: AbortSignal) => {
    const page = client.batches(name, { limit: PAGE_BATCHES, cursor: cursors.at(-1), signal });
    const [info, { batches, next }] = await Promise.all([client.history(name, { signal }), page]);
    const after = next ? (await client.batches(name, { limit: 1, cursor: next, signal })).batches : [];
    // Undoing goes by time, so it would take an earlier batch of the same millisecond too.
    const tied = batches.filter(({ at }, index) => at === (batches[index + 1] ?? after[0])?.at);
    return { info, batches, next, tied: new Set(tied.map(({ batch }) => batch)) };
  };
  const { value, error, reload } = useLoad(load, [client, model.latest, cursors]);
  const change = useChange(name, () => {
    onChange();
    reload();
  });
  if (!value) return error ? <Failure error={error} onRetry={reload} /> : <Loading>Loading the history…</Loading>;

  const { info, next, tied } = value;
  const batches = value.batches.filter(({ samples }) => samples > 0);
  const undo = ({ target, what }: Undoing, erase: boolean) =>
    change.apply({ doing: `Undoing ${what}…`, done: `Undid ${what}.` }, async () => [
      (await client.undo(name, target, { erase: erase || undefined })).batch,
    ]);
  const keep = () =>
    change.apply({ doing: 'Starting a history…', done: 'What you teach from now on can be undone.' }, async () => [
      (await client.retain(name, DEFAULT_RETENTION)).batch,
    ]);
  const undoButton = (text: string, undoing: Undoing) => (
    <button
      type="button"
      class="small danger"
      aria-disabled={change.busy}
      onClick={() => change.busy || setUndoing(undoing)}
    >
      {text}
    </button>
  );
  const item = ({ batch, at, samples, labels, token }: Batch, index: number) => (
    <li key={batch}>
      <div class="grow">
        <h2>{counted(samples, 'sample')}</h2>
        <p class="muted fine">
          <Time iso={at} />
          {token && (
            <>
              {' '}
              · <bdi>{token}</bdi>
            </>
          )}
        </p>
      </div>
      <LabelCounts labels={labels} classes={classes} />
      <div class="buttons">
        <button
          type="button"
          class="small"
          aria-expanded={shown === batch}
          onClick={() => setShown(shown === batch ? undefined : batch)}
        >
          Samples
        </button>
        {undoButton('Undo…', { target: { batch }, what: counted(samples, 'sample') })}
        {index + cursors.length > 0 &&
          !tied.has(batch) &&
          undoButton('Undo this and later…', { target: { since: at }, what: 'this batch and all later ones' })}
      </div>
      {shown === batch && <BatchSamples model={model} batch={batch} onChange={onChange} />}
    </li>
  );
  return (
    <section class="stack" aria-label="History">
      <Outcome action={change} />
      <Failure error={error} onRetry={reload} />
      {info.maxMiB === 0 ? (
        <Empty title="This model keeps no history">
          <p>
            With one, what you teach from now on can be undone. It stores the samples, up to {DEFAULT_RETENTION.maxMiB}{' '}
            MiB.
          </p>
          <button type="button" class="primary" aria-disabled={change.busy} onClick={keep}>
            Keep a history
          </button>
        </Empty>
      ) : info.batches === 0 ? (
        <Empty title="Nothing to undo">
          <p>What you teach this model is listed here.</p>
        </Empty>
      ) : (
        <>
          <div class="buttons">
            <p class="muted grow">
              {counted(info.samples, 'sample')} in {fileSize(info.bytes)} of {whole(info.maxMiB)} MiB.
              {!info.whole && ' What was learned before them cannot be undone.'}
            </p>
            {undoButton('Undo the last send…', { target: 'last', what: 'all batches of the last send' })}
          </div>
          <ol class="card list batches" aria-label="Batches, newest first">
            {batches.map(item)}
          </ol>
        </>
      )}
      {(next || cursors.length > 0) && (
        <nav class="buttons" aria-label="Pages">
          <button type="button" disabled={cursors.length === 0} onClick={() => setCursors(cursors.slice(0, -1))}>
            Newer
          </button>
          <button type="button" disabled={!next} onClick={() => next && setCursors([...cursors, next])}>
            Older
          </button>
        </nav>
      )}
      {undoing && (
        <UndoDialog
          what={undoing.what}
          onUndo={(erase) => undo(undoing, erase)}
          onClose={() => setUndoing(undefined)}
        />
      )}
    </section>
  );
}
