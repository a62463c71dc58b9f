import { useLayoutEffect, useRef } from 'preact/hooks';
import type { OpenMap } from './open-map.ts';
import { type Look, paintMap } from './paint.ts';

interface SheetProps {
  map: OpenMap;
  look: Look;
  only?: string;
  cell: number;
  onCell(cell: number): void;
}

const MOVES = new Map([
  ['ArrowLeft', [0, -1]],
  ['ArrowRight', [0, 1]],
  ['ArrowUp', [-1, 0]],
  ['ArrowDown', [1, 0]],
  ['PageUp', [-10, 0]],
  ['PageDown', [10, 0]],
  ['Home', [0, -Infinity]],
  ['End', [0, Infinity]],
]);

/** The map, with a marker on one cell that follows the pointer and the arrow keys. */
export function MapSheet({ map, look, only, cell, onCell }: SheetProps) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => paintMap(canvas.current as HTMLCanvasElement, map, look, only), [map, look, only]);
  const { rows, columns } = map.layout;
  const [row, column] = [Math.floor(cell / columns), cell % columns];
  const within = (value: number, count: number) => Math.min(count - 1, Math.max(0, Math.floor(value)));
  const goTo = (down: number, across: number) => onCell(within(down, rows) * columns + within(across, columns));
  const point = (event: PointerEvent) => {
    const { left, top, width, height } = (event.currentTarget as Element).getBoundingClientRect();
    goTo(((event.clientY - top) / height) * rows, ((event.clientX - left) / width) * columns);
  };
  const type = (event: KeyboardEvent) => {
    const move = MOVES.get(event.key);
    if (!move || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    goTo(row + move[0], column + move[1]);
  };
  const marker = {
    left: `${(100 * column) / columns}%`,
    top: `${(100 * row) / rows}%`,
    width: `${100 / columns}%`,
    height: `${100 / rows}%`,
  };
  return (
    <div
      class="sheet"
      style={{ '--aspect': (columns * map.tiles.width) / (rows * map.tiles.height) }}
      role="application"
      aria-label={`Map of ${rows} by ${columns} neurons. The arrow keys choose one.`}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes keys
      tabIndex={0}
      onPointerMove={point}
      onPointerDown={point}
      onKeyDown={type}
    >
      <canvas ref={canvas} />
      <span class="marker" style={marker} />
    </div>
  );
}
