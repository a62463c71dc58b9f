import { decode } from 'fast-png';
import { SaxesParser } from 'saxes';

/** Parses a picture as strict XML: `{width, height, tags, texts, images}`, with the images decoded to colours. */
export function readSvg(svg) {
  const tags = [];
  const texts = [];
  const parser = new SaxesParser();
  parser.on('opentag', (tag) => tags.push(tag));
  parser.on('text', (text) => text.trim() && texts.push(text));
  parser.write(svg).close();
  const values = tags.flatMap(({ attributes: { href, ...rest } }) => Object.values(rest));
  const broken = values.find((value) => /NaN|Infinity|undefined/.test(value));
  if (broken) throw new Error(`The picture has the attribute ${broken.slice(0, 80)}`);
  const images = tags
    .filter(({ name }) => name === 'image')
    .map(({ attributes }) => readPng(Buffer.from(attributes.href.split(',')[1], 'base64')));
  return { width: Number(tags[0].attributes.width), height: Number(tags[0].attributes.height), tags, texts, images };
}

/** `{width, height, at(x, y)}`, where `at` gives `#rrggbb`. */
export function readPng(bytes) {
  const { width, height, data, palette, channels } = decode(bytes);
  const at = (x, y) => {
    const start = (y * width + x) * channels;
    return `#${Buffer.from(palette ? palette[data[start]] : data.subarray(start, start + 3)).toString('hex')}`;
  };
  return { width, height, at };
}
