import { SatsomError } from '../../core/errors.ts';
import type { ByteFile } from '../byte-file.ts';
import type { Format, RawTable, ReadOptions } from '../types.ts';
import { openDelimited } from './delimited.ts';
import type { HeaderHints } from './header.ts';
import { isIdx, readIdxHeader } from './idx.ts';
import { jsonFormat, openJson } from './json.ts';
import { matrixTable } from './matrix.ts';
import { isNpy, readNpyHeader } from './npy.ts';
import { openText, textHead } from './text.ts';

/** Files that people may try, by their first bytes. */
const UNREAD: [RegExp, string][] = [
  [/^d0cf11e0/, 'an old or password-protected Excel file. Save it as xlsx or CSV, without a password'],
  [/^5041523115/, 'a Parquet file. Save it as CSV or JSON Lines'],
  [/^255044462d/, 'a PDF file. Export the table as CSV'],
  [/^(425a683.3141|fd377a58|28b52ffd)/, 'packed with bzip2, xz or zstd. Unpack it, or pack it with gzip'],
];

function binaryFormat(start: Buffer): Format | undefined {
  const hex = start.toString('hex');
  const unread = UNREAD.find(([mark]) => mark.test(hex));
  if (unread) throw new SatsomError('invalid_input', `This is ${unread[1]}.`);
  if (hex.startsWith('504b0304')) return 'xlsx';
  return isNpy(start) ? 'npy' : isIdx(start) ? 'idx' : undefined;
}

/** Tells the format from the content, since a name may mislead and a pipe has none. */
export async function openRaw(file: ByteFile, options: ReadOptions, hints: HeaderHints): Promise<RawTable> {
  const format = options.format ?? binaryFormat(file.read(0, 8));
  if (format === 'idx') return matrixTable(file, readIdxHeader(file), options);
  if (format === 'npy') return matrixTable(file, readNpyHeader(file), options);
  if (format === 'xlsx') return (await import('./xlsx.ts')).openXlsx(file, options, hints);
  const notices = new Set<string>();
  const text = await openText(file, options.encoding, notices);
  const { text: head } = await textHead(text, 2);
  const kind = format ?? jsonFormat(head) ?? 'csv';
  return kind === 'csv'
    ? openDelimited(text, options, hints, notices)
    : openJson(text, kind, head, options, hints, notices);
}
