// A stand-in for an embedding model: it counts a text's letter triples into 512 slots.
// Replace it with a call to your own model; any vector size works.
const SIZE = 512;

export default async function embed(texts) {
  return texts.map((text) => {
    const vector = new Float32Array(SIZE);
    const letters = ` ${text.toLowerCase()} `;
    for (let at = 0; at + 3 <= letters.length; at++) {
      let hash = 0;
      for (const letter of letters.slice(at, at + 3)) hash = (hash * 131 + letter.codePointAt(0)) % 1_000_003;
      vector[hash % SIZE]++;
    }
    return vector;
  });
}
