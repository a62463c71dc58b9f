import { useId, useRef, useState } from 'preact/hooks';
import type { Drawing, Point } from './rasterize.ts';

/** The pad's side, in the units of a drawing. */
const SIDE = 100;
const KEY_STEP = 5;
const MOVES = new Map<string, Point>([
  ['ArrowLeft', [-1, 0]],
  ['ArrowRight', [1, 0]],
  ['ArrowUp', [0, -1]],
  ['ArrowDown', [0, 1]],
  ['Home', [-1, -1]],
  ['PageUp', [1, -1]],
  ['End', [-1, 1]],
  ['PageDown', [1, 1]],
]);

const onPad = (value: number) => Math.min(SIDE, Math.max(0, value));

/** A stroke's first point stands twice, so that a single one shows as a dot. */
const pathOf = (drawing: Drawing) => drawing.map((stroke) => `M${stroke[0]}L${stroke.join(' ')}`).join('');

export function Sketch({ drawing }: { drawing: Drawing }) {
  return (
    <svg class="sketch" viewBox={`0 0 ${SIDE} ${SIDE}`} aria-hidden="true">
      <path d={pathOf(drawing)} />
    </svg>
  );
}

interface PadProps {
  drawing: Drawing;
  hint: string;
  /** Called when the pen is lifted. */
  onChange(drawing: Drawing): void;
}

/** Takes strokes from a mouse, a finger, a pen or the keyboard. */
export function Pad({ drawing, hint, onChange }: PadProps) {
  // Events can come faster than renders, so they work on a ref.
  const pen = useRef<{ at: Point; stroke?: Point[]; pointer?: number }>({ at: [SIDE / 2, SIDE / 5] }).current;
  const [, setMoves] = useState(0);
  const help = useId();
  const moveTo = ([x, y]: Point) => {
    pen.at = [onPad(x), onPad(y)];
    pen.stroke?.push(pen.at);
    setMoves((moves) => moves + 1);
  };
  const lift = (next: Drawing | undefined = pen.stroke && [...drawing, pen.stroke]) => {
    pen.stroke = pen.pointer = undefined;
    if (next) onChange(next);
  };
  const follow = (event: PointerEvent) => {
    if (event.pointerId !== pen.pointer) return;
    const { left, top, width } = (event.currentTarget as Element).getBoundingClientRect();
    moveTo([((event.clientX - left) * SIDE) / width, ((event.clientY - top) * SIDE) / width]);
  };
  const press = (event: PointerEvent) => {
    if (event.button !== 0 || pen.pointer !== undefined) return;
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    Object.assign(pen, { stroke: [], pointer: event.pointerId });
    follow(event);
  };
  const type = (event: KeyboardEvent) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const move = MOVES.get(event.key);
    if (move) moveTo([pen.at[0] + KEY_STEP * move[0], pen.at[1] + KEY_STEP * move[1]]);
    else if (event.key === 'Delete' || event.key === 'Backspace') lift([]);
    else if (event.key !== ' ') return;
    else if (pen.stroke) lift();
    else {
      pen.stroke = [];
      moveTo(pen.at);
    }
    event.preventDefault();
  };
  return (
    <div
      class="pad"
      role="application"
      aria-label="Drawing pad"
      aria-describedby={help}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes keys
      tabIndex={0}
      onPointerDown={press}
      onPointerMove={follow}
      onLostPointerCapture={(event) => event.pointerId === pen.pointer && lift()}
      onKeyDown={type}
      onBlur={() => lift()}
    >
      <Sketch drawing={pen.stroke ? [...drawing, pen.stroke] : drawing} />
      <span class={pen.stroke ? 'nib down' : 'nib'} style={{ left: `${pen.at[0]}%`, top: `${pen.at[1]}%` }} />
      {drawing.length === 0 && !pen.stroke && <span class="hint">{hint}</span>}
      <p id={help} class="keys">
        Arrows move, Space lowers and lifts the pen, Delete clears. Home, End, Page Up and Page Down go diagonally.
      </p>
    </div>
  );
}
