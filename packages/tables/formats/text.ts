import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { SatsomError, show } from '../../core/errors.ts';
import { type ByteFile, CHUNK_BYTES } from '../byte-file.ts';

/** Characters in one row. */
export const ROW_LENGTH = 16 * 1024 * 1024;

const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

export interface TextFile {
  encoding: string;
  /** Pieces of the text, in which every line ends with `\n`. */
  chunks(): AsyncIterable<{ text: string; done: number }>;
}

/** The offset of the first piece that is not UTF-8, or −1. */
function findNonUtf8(file: ByteFile): number {
  for (let position = 0; position < file.size; ) {
    const bytes = file.read(position, CHUNK_BYTES + 4);
    let end = Math.min(bytes.length, CHUNK_BYTES);
    while (end < bytes.length && (bytes[end] & 0xc0) === 0x80) end++;
    if (!isUtf8(bytes.subarray(0, end))) return position;
    position += end;
  }
  return -1;
}

async function legacyEncoding(file: ByteFile, position: number, notices: Set<string>): Promise<string> {
  const bytes = file.read(position, CHUNK_BYTES);
  const text = iconv.decode(bytes, 'windows-1252');
  const word = text.match(/[\w]{0,20}[^\0-\x7f]+[\p{L}]{0,20}/u)?.[0];
  // Western text has accents here and there. Whole words of them come from another script.
  if (/[^\0-\x7f]{4}/.test(text)) {
    const { detect } = await import('chardet');
    const guess = detect(bytes)?.toLowerCase() ?? 'windows-1251';
    const message = `The text is neither UTF-8 nor Western: as Windows-1252 it reads ${show(word)}.`;
    throw new SatsomError('invalid_input', `${message} Name its encoding, perhaps with --encoding ${guess}.`);
  }
  notices.add(`The text is not UTF-8, and was read as Windows-1252. If ${show(word)} looks wrong, give --encoding.`);
  return 'windows-1252';
}

async function detectEncoding(file: ByteFile, notices: Set<string>): Promise<string> {
  const start = file.read(0, 4096);
  const marked = MARKS.find(([mark]) => start.toString('hex', 0, 4).startsWith(mark));
  if (marked) return marked[1];
  const zeros = [0, 0];
  for (const [i, byte] of start.entries()) if (byte === 0) zeros[i % 2]++;
  if (zeros[1] > start.length / 8 && zeros[1] > zeros[0] * 8) return 'utf-16le';
  if (zeros[0] > start.length / 8 && zeros[0] > zeros[1] * 8) return 'utf-16be';
  if (start.subarray(0, start.findLastIndex((byte) => byte !== 0) + 1).includes(0)) {
    throw new SatsomError('invalid_input', 'This is not a table. Give CSV, TSV, JSON, JSON Lines, xlsx, .npy or IDX.');
  }
  const position = findNonUtf8(file);
  return position < 0 ? 'utf-8' : legacyEncoding(file, position, notices);
}

export async function openText(file: ByteFile, given: string | undefined, notices: Set<string>): Promise<TextFile> {
  if (given !== undefined && !iconv.encodingExists(given)) {
    throw new SatsomError('invalid_spec', `There is no encoding ${show(given)}. Try utf-8, utf-16 or windows-1252.`);
  }
  const encoding = given ?? (await detectEncoding(file, notices));
  if (given !== undefined && /^utf-?8$/i.test(given) && findNonUtf8(file) >= 0) {
    throw new SatsomError('invalid_input', 'The text is not UTF-8. Leave out --encoding, or name another one.');
  }
  // Joined files have byte-order marks inside them, and old DOS files end with Ctrl-Z.
  const clean = (text: string) => text.replace(/\r\n?/g, '\n').replaceAll('\ufeff', '').replaceAll('\x1a', '');
  return {
    encoding,
    async *chunks() {
      const decoder = iconv.getDecoder(encoding as Parameters<typeof iconv.getDecoder>[0]);
      let held = '';
      let read = 0;
      for await (const bytes of file.chunks()) {
        const text = held + decoder.write(bytes);
        held = text.endsWith('\r') ? '\r' : '';
        read += bytes.length;
        yield { text: clean(held ? text.slice(0, -1) : text), done: read / file.size };
      }
      yield { text: clean(held + (decoder.end() ?? '')), done: 1 };
    },
  };
}

/** The start of the text: at least `lines` lines, unless they are very long. */
export async function textHead(file: TextFile, lines: number): Promise<{ text: string; whole: boolean }> {
  let head = '';
  let count = 0;
  for await (const { text, done } of file.chunks()) {
    head += text;
    count += text.split('\n').length - 1;
    if (done < 1 && (count > lines || head.length > ROW_LENGTH / 8)) return { text: head, whole: false };
  }
  return { text: head, whole: true };
}

export function rowTooLong(line: number): SatsomError {
  const message = `Row ${line} is longer than ${ROW_LENGTH} characters. Look for a quote that is never closed.`;
  return new SatsomError('limit_exceeded', message);
}
