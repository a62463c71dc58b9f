import { strToU8, zipSync } from 'fflate';

export function idx(shape, values, code = 8) {
  const header = Buffer.alloc(4 + 4 * shape.length);
  header.set([0, 0, code, shape.length]);
  for (const [i, side] of shape.entries()) header.writeUInt32BE(side, 4 + 4 * i);
  return Buffer.concat([header, Buffer.from(values)]);
}

/** `data` is a typed array that already has the type and the order named. */
export function npy(descr, shape, data, fortran = false) {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape.join(', ')},), }\n`;
  const start = Buffer.from('\x93NUMPY\x01\x00\x00\x00', 'latin1');
  start.writeUInt16LE(header.length, 8);
  return Buffer.concat([start, Buffer.from(header), Buffer.from(data.buffer, data.byteOffset, data.byteLength)]);
}

/** A workbook from `{name: rows}`. Text is stored as shared strings, and `{day}` as a date. */
export function xlsx(sheets) {
  const strings = [];
  const cell = (value, column, row) => {
    const at = `r="${String.fromCharCode(65 + column)}${row + 1}"`;
    if (value === null) return '';
    if (typeof value === 'string') return `<c ${at} t="s"><v>${strings.push(value) - 1}</v></c>`;
    if (typeof value === 'boolean') return `<c ${at} t="b"><v>${Number(value)}</v></c>`;
    return typeof value === 'number' ? `<c ${at}><v>${value}</v></c>` : `<c ${at} s="1"><v>${value.day}</v></c>`;
  };
  const names = Object.keys(sheets);
  const parts = names.map((name, i) => {
    const rows = sheets[name].map((row, r) => `<row r="${r + 1}">${row.map((v, c) => cell(v, c, r)).join('')}</row>`);
    return [`xl/worksheets/sheet${i}.xml`, `<worksheet><sheetData>${rows.join('')}</sheetData></worksheet>`];
  });
  const list = (tag, items) => `<${tag}>${items.join('')}</${tag}>`;
  parts.push(
    [
      'xl/workbook.xml',
      list(
        'workbook',
        names.map((name, i) => `<sheet name="${name}" r:id="s${i}"/>`),
      ),
    ],
    [
      'xl/_rels/workbook.xml.rels',
      list(
        'Relationships',
        names.map((_, i) => `<Relationship Id="s${i}" Target="worksheets/sheet${i}.xml"/>`),
      ),
    ],
    [
      'xl/sharedStrings.xml',
      list(
        'sst',
        strings.map((text) => `<si><t>${text}</t></si>`),
      ),
    ],
    ['xl/styles.xml', '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>'],
  );
  return zipSync(Object.fromEntries(parts.map(([path, xml]) => [path, strToU8(xml)])));
}

/** Every item of a stream of batches. */
export async function gather(batches) {
  const items = [];
  for await (const batch of batches) items.push(...(batch.rows ?? batch));
  return items;
}
