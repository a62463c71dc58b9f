import { useEffect, useMemo, useState } from 'preact/hooks';
import { counted } from '../../../packages/base/index.ts';
import { randomKey } from '../../../packages/client/index.ts';
import type { Source } from '../files/source.ts';
import { Thumbnail } from '../files/thumbnail.tsx';
import { Pager } from '../parts/controls.tsx';
import { Failure, Loading, Notices, Outcome } from '../parts/feedback.tsx';
import { percent, valueText, whole } from '../parts/format.ts';
import { LabelChoice } from '../parts/label-choice.tsx';
import type { PanelProps } from '../parts/panel-props.ts';
import { saveAs } from '../parts/save-as.ts';
import { useSession } from '../state/session.ts';
import { useChange } from '../state/use-change.ts';
import { useLoad } from '../state/use-load.ts';
import { type Answer, askAbout, labelledCsv, type Row, type Sheet } from './label-rows.ts';

const PAGE_ROWS = 25;
const SHOWN_COLUMNS = 8;

interface ReviewProps extends PanelProps {
  sheet: Sheet;
  source: Source;
  onTeach(): void;
}

function Cells({ row: { cells }, columns, picture }: { row: Row; columns: string[]; picture?: Uint8Array }) {
  return (
    <div class="cells">
      {picture && <Thumbnail bytes={picture} name={String(cells[0])} />}
      {columns.slice(0, SHOWN_COLUMNS).map((name, at) => (
        <bdi key={name} class="quote" title={name}>
          {valueText(cells[at], 10)}
        </bdi>
      ))}
      {columns.length > SHOWN_COLUMNS && <span class="muted">and {whole(columns.length - SHOWN_COLUMNS)} more</span>}
    </div>
  );
}

/** For a file that has labels of its own. */
function Agreement({ answers, onTeach }: { answers: ReadonlyMap<Row, Answer>; onTeach(): void }) {
  const labelled = [...answers].filter(([{ given }]) => given !== undefined);
  if (labelled.length === 0) return null;
  const right = labelled.filter(([{ given }, { label }]) => given === label).length;
  return (
    <p class="notice">
      This has labels already. The model gets {whole(right)} of {whole(labelled.length)} right (
      {percent(right / labelled.length)}).
      <button type="button" class="small push" onClick={onTeach}>
        Teach its labels…
      </button>
    </p>
  );
}

/** The model's answers, least confident first, for the user to check, teach and download. */
export function Review({ model, onChange, sheet, source, onTeach }: ReviewProps) {
  const { client } = useSession();
  const { name, classes } = model;
  /** Labels by line, which outlast a change in how the file is read. */
  const [checked, setChecked] = useState<ReadonlyMap<number, string>>(new Map());
  const [taught, setTaught] = useState(checked);
  const [start, setStart] = useState(0);
  const key = useMemo(() => randomKey(), []);
  const pictures = useMemo(
    () => new Map('files' in source ? source.files.map((file) => [file.path, file]) : []),
    [source],
  );
  const change = useChange(name, onChange);
  // Not at every version: the rows must not move while the user goes through them.
  const asked = useLoad((signal) => askAbout(client, name, sheet.rows, signal), [client, sheet, taught]);
  const toTeach = sheet.rows.filter(({ line }) => checked.has(line) && checked.get(line) !== taught.get(line));
  const order = useMemo(() => {
    const rows = asked.value?.order ?? [];
    return [...rows.filter(({ line }) => !taught.has(line)), ...rows.filter(({ line }) => taught.has(line))];
  }, [asked.value]);
  useEffect(() => setStart(0), [order]);
  if (!asked.value)
    return asked.error ? <Failure error={asked.error} onRetry={asked.reload} /> : <Loading>Labelling…</Loading>;

  const { answers, version } = asked.value;
  const noun = 'files' in source ? 'picture' : 'row';
  const check = ({ line }: Row, label: string | undefined) => {
    const next = new Map(checked);
    if (label === undefined) next.delete(line);
    else next.set(line, label);
    setChecked(next);
  };
  const teach = () => {
    const what = counted(toTeach.length, noun);
    // With its id, a row that is fixed a second time replaces its first label.
    const samples = toTeach.map(({ input, line }) => ({
      input,
      label: checked.get(line) as string,
      id: `${key}:${line}`,
    }));
    change.apply(
      { doing: `Learning ${what}…`, done: `Learned ${what}, and labelled the rest again.` },
      async () => (await client.send(name, samples)).batches,
      () => setTaught(checked),
    );
  };
  const download = () =>
    saveAs(`${source.name.replace(/\.\w+$/, '')}-labelled.csv`, labelledCsv(sheet, answers, checked));
  const labels = [...new Set([...classes, ...checked.values()])];
  const item = (row: Row) => {
    const { label, confidence, unknown } = answers.get(row) as Answer;
    const place = noun === 'row' ? `row ${row.line}` : String(row.cells[0]);
    const own = checked.get(row.line);
    const isTaught = own !== undefined && own === taught.get(row.line);
    return (
      <li key={row.line} class={own === undefined ? '' : 'checked'}>
        <span class="confidence">
          {own === undefined ? <strong>{percent(confidence)}</strong> : <span>{isTaught ? 'Taught' : 'Checked'}</span>}
          {unknown && own === undefined && <span class="unfamiliar">Unfamiliar</span>}
        </span>
        <Cells row={row} columns={sheet.columns} picture={pictures.get(place)?.read()} />
        <div class="row">
          <LabelChoice
            title={`Label of ${place}`}
            value={own ?? label}
            classes={labels}
            onChange={(to) => check(row, to)}
          />
          <button
            type="button"
            class="small"
            aria-label={`Right: ${place}`}
            aria-pressed={own !== undefined}
            disabled={taught.has(row.line)}
            onClick={() => check(row, own === undefined ? label : undefined)}
          >
            ✓ Right
          </button>
        </div>
      </li>
    );
  };
  return (
    <>
      <Notices notices={sheet.samples.notices} />
      <Agreement answers={answers} onTeach={onTeach} />
      <div class="buttons">
        <button
          type="button"
          class="primary"
          disabled={toTeach.length === 0}
          aria-disabled={change.busy}
          onClick={teach}
        >
          Teach {counted(toTeach.length, `checked ${noun}`)}
        </button>
        <button type="button" disabled={asked.busy} onClick={download}>
          Download CSV
        </button>
        <span class="muted">
          Labelled by version {version}. Choose another label, or press Right, to check a {noun}.
        </span>
      </div>
      <Outcome action={change} />
      <Failure error={asked.error} onRetry={asked.reload} />
      <ol class="card list review" aria-label="Least confident first" aria-busy={asked.busy}>
        {order.slice(start, start + PAGE_ROWS).map(item)}
      </ol>
      <Pager start={start} size={PAGE_ROWS} total={order.length} onStart={setStart} />
    </>
  );
}
