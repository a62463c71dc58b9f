/** A point of a drawing, in any unit, with y growing downwards. */
export type Point = readonly [x: number, y: number];
export type Drawing = readonly (readonly Point[])[];

// The first three match the shipped digits, whose figures are narrow and whose strokes are thick, most of all in a 1.
/** The pen's width, as a part of the picture's shorter side. */
const PEN = 0.18;
/** How much wider the pen is for a single straight line. */
const SLIM_PEN = 0.8;
/** A drawing that is wider than this part of its height is narrowed towards it. */
const ASPECT = 0.4;
/** A pixel counts the inked dots of a block of this many a side. */
const BLOCK = 4;

function boundsOf(drawing: Drawing): { left: number; top: number; width: number; height: number } {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of drawing.flat()) {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
  }
  return { left, top, width: right - left, height: bottom - top };
}

/** Scales the drawing to the sheet's full height, or to its width if it is flat, and centres it. */
function fitted(drawing: Drawing, across: number, down: number, radius: number): Drawing {
  const { left, top, width, height } = boundsOf(drawing);
  const ratio = Math.min(width / height || 0, 4);
  const narrowing = ratio > ASPECT ? (ASPECT / ratio) ** 0.55 : 1;
  // The pen overhangs the top and the bottom a little, so that round strokes fill the outer rows.
  const scale = Math.min((down - 1.6 * radius) / height, (across - 2 * radius) / (width * narrowing));
  const [scaleX, scaleY] = Number.isFinite(scale) ? [scale * narrowing, scale] : [0, 0];
  return drawing.map((stroke) =>
    stroke.map(([x, y]) => [across / 2 + (x - left - width / 2) * scaleX, down / 2 + (y - top - height / 2) * scaleY]),
  );
}

function inkSegment(dots: Uint8Array, across: number, [x0, y0]: Point, [x1, y1]: Point, radius: number): void {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const lastRow = Math.min(dots.length / across - 1, Math.max(y0, y1) + radius);
  const lastColumn = Math.min(across - 1, Math.max(x0, x1) + radius);
  for (let row = Math.max(0, Math.floor(Math.min(y0, y1) - radius)); row <= lastRow; row++) {
    for (let column = Math.max(0, Math.floor(Math.min(x0, x1) - radius)); column <= lastColumn; column++) {
      const [x, y] = [column + 0.5 - x0, row + 0.5 - y0];
      const along = Math.min(1, Math.max(0, (x * dx + y * dy) / (dx * dx + dy * dy) || 0));
      if ((x - along * dx) ** 2 + (y - along * dy) ** 2 <= radius ** 2) dots[row * across + column] = 1;
    }
  }
}

/**
 * Each pixel's share of ink, from 0 to 1, row after row. It is how the shipped digits were made: a bitmap of four
 * times the size, counted in blocks. Where and how large the drawing was makes no difference.
 */
export function rasterize(drawing: Drawing, [rows, columns]: readonly number[], penWeight = 1): Float32Array {
  const [across, down] = [columns * BLOCK, rows * BLOCK];
  const { width, height } = boundsOf(drawing);
  const slimness = Math.max(0, 1 - 2 * (Math.min(width, height) / Math.max(width, height) || 0));
  const radius = (penWeight * PEN * (1 + SLIM_PEN * slimness) * Math.min(across, down)) / 2;
  const dots = new Uint8Array(across * down);
  for (const stroke of fitted(drawing, across, down, radius)) {
    for (const [index, point] of stroke.entries()) inkSegment(dots, across, stroke[index - 1] ?? point, point, radius);
  }
  const pixels = new Float32Array(rows * columns);
  for (const [index, dot] of dots.entries()) {
    const pixel = Math.floor(index / across / BLOCK) * columns + Math.floor((index % across) / BLOCK);
    pixels[pixel] += dot / BLOCK ** 2;
  }
  return pixels;
}

/** Small changes that a hand makes anyway: a lean, a turn (both as slopes) and the pen's weight. */
const VARIATIONS = [
  [0, 0, 1],
  [0.14, 0, 1.1],
  [-0.14, 0, 0.9],
  [0, 0.09, 0.9],
  [0, -0.09, 1.1],
  [0.1, 0.07, 1],
  [-0.1, -0.07, 1],
  [0.2, -0.04, 1],
  [-0.2, 0.04, 1],
  [0, 0, 1.15],
];
export const VARIATION_COUNT = VARIATIONS.length;

/** The drawing's picture, and then others like it, so that a few drawings are enough to teach a class. */
export function rasterizeVariations(drawing: Drawing, shape: readonly number[]): Float32Array[] {
  return VARIATIONS.map(([lean, turn, penWeight]) => {
    const varied = drawing.map((stroke) => stroke.map(([x, y]): Point => [x + (lean - turn) * y, y + turn * x]));
    return rasterize(varied, shape, penWeight);
  });
}
