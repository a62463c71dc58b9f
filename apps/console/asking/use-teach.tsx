import { useMemo, useState } from 'preact/hooks';
import { createSha256, hexDigest, isList } from '../../../packages/base/index.ts';
import { randomKey } from '../../../packages/client/index.ts';
import { checkLabel, type Input } from '../../../packages/core/spec.ts';
import { Outcome } from '../parts/feedback.tsx';
import type { PanelProps } from '../parts/panel-props.ts';
import { useSession } from '../state/session.ts';
import { useChange } from '../state/use-change.ts';

/** The same input has the same id, so a second label for it replaces the first instead of contradicting it. */
function idOf(input: Input, index: number): string {
  const hasher = createSha256();
  hasher.update(new TextEncoder().encode(JSON.stringify([index, isList(input) ? Array.from<unknown>(input) : input])));
  return `console:${hexDigest(hasher).slice(0, 24)}`;
}

export interface Lesson {
  label: string;
  /** Throws when there is nothing to teach. */
  inputs(): Input[];
  weight?: number;
  /** Called once the service has the samples. */
  onSent?(): void;
  /** What to do once they are learned. */
  next?: string;
}

/** Teaches inputs under one label. `outcome` shows how that goes, and then offers to undo it. */
export function useTeach({ model: { name }, onChange }: PanelProps) {
  const { client } = useSession();
  const change = useChange(name, onChange);
  const [last, setLast] = useState<{ label: string; weight?: number; batches: string[] }>();
  // A try after a failure has the same key, and so repeats no sample.
  const round = useMemo(() => randomKey(), [last]);
  const teach = ({ label, inputs, weight, onSent, next = '' }: Lesson) => {
    let batches: string[] = [];
    const send = async () => {
      checkLabel(label);
      const samples = inputs().map((input, index) => ({ input, label, weight, id: idOf(input, index) }));
      const idempotencyKey = `${round}/${idOf(samples.map(({ id }) => id).join() + label, 0)}`;
      ({ batches } = await client.send(name, samples, { idempotencyKey }));
      onSent?.();
      return batches;
    };
    change.apply({ doing: `Learning “${label}”…`, done: `Learned “${label}”. ${next}`.trim() }, send, () => {
      setLast({ label, weight, batches });
    });
  };
  const undo = ({ label, batches }: NonNullable<typeof last>) =>
    change.apply(
      { doing: `Undoing “${label}”…`, done: `Undid “${label}”.` },
      () => Promise.all(batches.map(async (batch) => (await client.undo(name, { batch })).batch)),
      () => setLast({ label, batches: [] }),
    );
  const reset = () => {
    change.reset();
    setLast({ label: '', batches: [] });
  };
  const outcome = (
    <Outcome action={change}>
      {last && last.batches.length > 0 && (
        <button type="button" class="small push" onClick={() => undo(last)}>
          Undo
        </button>
      )}
    </Outcome>
  );
  const taught = last?.batches.length ? last : undefined;
  return { teach, outcome, taught, busy: change.busy, reset };
}
