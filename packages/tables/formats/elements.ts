import { endianness } from 'node:os';

export type Elements = ArrayLike<number | string> & { slice(start: number, end: number): ArrayLike<number | string> };

/** The type of a binary array's values. */
export interface Element {
  bytes: number;
  text: boolean;
  /** May change the buffer, which must start its memory. */
  decode(bytes: Buffer): Elements;
}

function halfToNumber(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const infinite = fraction === 0 ? Number.POSITIVE_INFINITY : Number.NaN;
  const size =
    exponent === 31 ? infinite : exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15);
  return bits >> 15 ? -size : size;
}

const NUMBERS: Record<string, (memory: ArrayBufferLike) => Elements> = {
  b1: (memory) => new Uint8Array(memory),
  u1: (memory) => new Uint8Array(memory),
  i1: (memory) => new Int8Array(memory),
  u2: (memory) => new Uint16Array(memory),
  i2: (memory) => new Int16Array(memory),
  u4: (memory) => new Uint32Array(memory),
  i4: (memory) => new Int32Array(memory),
  u8: (memory) => Float64Array.from(new BigUint64Array(memory), Number),
  i8: (memory) => Float64Array.from(new BigInt64Array(memory), Number),
  f2: (memory) => Float32Array.from(new Uint16Array(memory), halfToNumber),
  f4: (memory) => new Float32Array(memory),
  f8: (memory) => new Float64Array(memory),
};

function toNativeOrder(bytes: Buffer, unit: number, bigEndian: boolean): ArrayBufferLike {
  if (bigEndian !== (endianness() === 'BE')) {
    if (unit === 2) bytes.swap16();
    if (unit === 4) bytes.swap32();
    if (unit === 8) bytes.swap64();
  }
  return bytes.buffer;
}

/** By NumPy's code, such as `f4` or `U12`. */
export function elementOf(code: string, bigEndian: boolean): Element | undefined {
  const size = Number(code.slice(1));
  if (Object.hasOwn(NUMBERS, code)) {
    return { bytes: size, text: false, decode: (bytes) => NUMBERS[code](toNativeOrder(bytes, size, bigEndian)) };
  }
  if (!/^[US][1-9]\d{0,2}$/.test(code)) return undefined;
  const wide = code[0] === 'U';
  const decode = (bytes: Buffer) => {
    const units = wide ? new Uint32Array(toNativeOrder(bytes, 4, bigEndian)) : bytes;
    return Array.from({ length: units.length / size }, (_, i) => {
      const points = Array.from(units.subarray(i * size, (i + 1) * size)).filter((point) => point > 0);
      return wide
        ? String.fromCodePoint(...points.map((p) => (p > 0x10ffff ? 0xfffd : p)))
        : Buffer.from(points).toString();
    });
  };
  return { bytes: wide ? size * 4 : size, text: true, decode };
}
