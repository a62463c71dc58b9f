import { counted, evenlySpaced, listNames, SatsomError, validate } from '../../base/index.ts';
import { decodeFile } from '../../core/index.ts';
import { type ImageSpec, inputSpecSchema, PICTURE_SIDES, type PixelLayout, readHeader } from '../../core/spec.ts';
import type { Cell, RawTable, ReadOptions, RowBatch } from '../source/types.ts';
import type { FoundPicture } from './pick-pictures.ts';

/** Where decoded pixels wait between passes. `read` gives memory of its own. */
export interface PixelStore {
  append(pixels: Uint8Array): void;
  read(position: number, length: number): Uint8Array;
  /** Lets other work run. */
  pause(): Promise<void>;
}

/** How many pictures, spread over all, tell the shape and whether there is colour. */
const STUDIED = 64;
/** Channels that differ by less are the noise of compression. */
const LEAST_TINT = 8;
const BATCH_BYTES = 1 << 20;
const BATCH_MS = 50;
const FAULTS_SHOWN = 5;

function decode(picture: FoundPicture, layout: PixelLayout): Uint8Array {
  const bytes = picture.read();
  return decodeFile({ bytes, header: readHeader(bytes) }, layout);
}

/** What `action` gives, or the SatsomError that it throws. */
function attempt<T>(action: () => T): T | SatsomError {
  try {
    return action();
  } catch (error) {
    if (error instanceof SatsomError) return error;
    throw error;
  }
}

/** Small pictures of one size keep it. Others get 32×32, or that area in their own proportions if they are strips. */
function shapeFor(sizes: [rows: number, columns: number][]): [number, number] {
  const [first] = sizes;
  const alike = sizes.every((size) => String(size) === String(first));
  if (alike && first && first[0] * first[1] <= PICTURE_SIDES.usual ** 2 && first.every((side) => side >= 8))
    return first;
  const ratio = sizes.map(([rows, columns]) => columns / rows).sort((a, b) => a - b)[sizes.length >> 1] ?? 1;
  const stretch = ratio >= 2 || ratio <= 1 / 2 ? Math.sqrt(Math.max(1 / 16, Math.min(16, ratio))) : 1;
  return [Math.round(PICTURE_SIDES.usual / stretch), Math.round(PICTURE_SIDES.usual * stretch)];
}

function hasColour(pixels: Uint8Array): boolean {
  return pixels.some((value, at) => Math.abs(value - pixels[at - (at % 3)]) >= LEAST_TINT);
}

function chooseLayout(pictures: readonly FoundPicture[], options: ReadOptions): PixelLayout {
  const studied = evenlySpaced(pictures, STUDIED).flatMap((picture) => {
    const header = attempt(() => readHeader(picture.read()));
    if (header instanceof SatsomError) return [];
    const size: [number, number] =
      header.orientation > 4 ? [header.width, header.height] : [header.height, header.width];
    return [{ picture, size, isGrey: header.channels < 3 && !(header.format === 'PNG' && header.indexed) }];
  });
  const asked = { kind: 'image', shape: options.shape ?? shapeFor(studied.map(({ size }) => size)) };
  const { shape } = validate(inputSpecSchema, asked, 'input') as ImageSpec;
  const isColourful = ({ picture, isGrey }: (typeof studied)[number]) => {
    const pixels = isGrey ? undefined : attempt(() => decode(picture, { shape, color: true }));
    return pixels instanceof Uint8Array && hasColour(pixels);
  };
  return { shape, color: options.color ?? studied.some(isColourful) };
}

/**
 * Pictures as a table with the columns `file`, `input` and, if any is in a subfolder, `label`. The first pass decodes
 * them into `store`, from which later passes read their pixels.
 *
 * @param settled The layout of the model that the pictures are for.
 */
export function pictureTable(
  pictures: readonly FoundPicture[],
  store: PixelStore,
  notices: Set<string>,
  options: ReadOptions,
  settled?: PixelLayout,
): RawTable {
  if (pictures.length === 0) {
    const fix = 'Give a table, or a folder with a subfolder of pictures for each class.';
    throw new SatsomError('invalid_input', ['There is no PNG or JPEG here.', ...notices, fix].join(' '));
  }
  const { shape, color } = settled ?? chooseLayout(pictures, options);
  const size = shape[0] * shape[1] * (color ? 3 : 1);
  const labelled = pictures.some(({ label }) => label !== undefined);
  const rowOf = ({ path, label }: FoundPicture, pixels: Uint8Array): Cell[] =>
    labelled ? [path, pixels, label ?? null] : [path, pixels];
  let kept: FoundPicture[] | undefined;

  async function* decodeAll(): AsyncGenerator<RowBatch> {
    const [good, faults]: [FoundPicture[], { path: string; message: string }[]] = [[], []];
    // A batch ends after a time, since pictures differ a thousandfold in cost.
    for (let next = 0; next < pictures.length; await store.pause()) {
      const [rows, lines]: [Cell[][], number[]] = [[], []];
      const until = Date.now() + BATCH_MS;
      do {
        const picture = pictures[next++];
        const pixels = attempt(() => decode(picture, { shape, color }));
        if (pixels instanceof SatsomError) faults.push({ path: picture.path, message: pixels.message });
        else {
          rows.push(rowOf(picture, pixels));
          lines.push(good.push(picture));
        }
      } while (next < pictures.length && Date.now() < until);
      for (const row of rows) store.append(row[1] as Uint8Array);
      yield { rows, lines, done: next / pictures.length };
    }
    kept = good;
    if (faults.length === 0) return;
    if (pictures.length === 1 && pictures[0].label === undefined)
      throw new SatsomError('invalid_input', faults[0].message);
    const list = [
      ...faults.slice(0, FAULTS_SHOWN).map(({ path, message }) => `${path}: ${message}`),
      ...(faults.length > FAULTS_SHOWN ? ['…'] : []),
    ].join(' ');
    if (options.skipBroken && good.length > 0)
      notices.add(`Skipped ${counted(faults.length, 'broken picture')}. ${list}`);
    else {
      const fix = good.length > 0 ? ' --skip-broken goes on without them.' : '';
      throw new SatsomError('invalid_input', `${counted(faults.length, 'picture')} cannot be read. ${list}${fix}`);
    }
  }

  async function* readBack(all: FoundPicture[]): AsyncGenerator<RowBatch> {
    const step = Math.ceil(BATCH_BYTES / size);
    for (let first = 0; first < all.length; first += step) {
      await store.pause();
      const part = all.slice(first, first + step);
      const pixels = new Uint8Array(store.read(first * size, part.length * size).buffer);
      const rows = part.map((picture, i) => rowOf(picture, pixels.subarray(i * size, (i + 1) * size)));
      yield { rows, lines: part.map((_, i) => first + i + 1), done: (first + part.length) / all.length };
    }
  }

  const loose = labelled ? pictures.filter(({ label }) => label === undefined).map(({ path }) => path) : [];
  if (loose.length > 0) notices.add(`In no subfolder, and so of no class: ${listNames(loose, 3)}.`);
  if (!settled) {
    const other =
      options.color !== undefined ? '' : color ? ', and --no-color ignores colours' : ', and --color keeps colours';
    notices.add(
      `The pictures are scaled to ${shape.join('×')}, in ${color ? 'colour' : 'grey'}. --shape sets another size${other}.`,
    );
  }
  return {
    layout: { format: 'pictures', header: true, shape: [shape[0], shape[1]], color },
    names: labelled ? ['file', 'input', 'label'] : ['file', 'input'],
    notices,
    batches: () => (kept ? readBack(kept) : decodeAll()),
  };
}
