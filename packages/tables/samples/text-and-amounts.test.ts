import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { gather } from '../../../test/support/table-files.ts';
import { Classifier } from '../../core/index.ts';
import { refitInput } from '../../core/spec.ts';
import { readSamples } from './read-samples.ts';

async function read(content, options, batchOptions) {
  const set = await readSamples(Buffer.from(content), options);
  const samples = await gather(options?.labelsOptional ? set.inputs() : set.batches(batchOptions));
  set.close();
  const [inputs, labels] = ['input', 'label'].map((key) => samples.map((sample) => sample[key]));
  return { ...set, notices: set.notices.join('\n'), samples, inputs, labels };
}
const fixture = (name) => readFileSync(new URL(`../../../test/fixtures/files/${name}`, import.meta.url));
const typesOf = ({ spec }) => spec.columns.map(({ type }) => type);

describe('text', () => {
  const MESSAGES = 'text,topic\nwhere is my card,card\n"hello, I want a refund",refund\nmy card is late,card\n';
  const later = (content, options) => read(content, { spec: { kind: 'text' }, labelsOptional: true, ...options });

  it('is found beside numbers and dates, unless that is turned off', async () => {
    const bank = (options) => read(fixture('bank-train.csv'), { label: 'category', ...options });
    const found = await bank();
    expect(typesOf(found)).toEqual(['date', 'text', 'number']);
    expect(typesOf(await bank({ textAndDates: false }))).toEqual(['number']);
    expect(typesOf(await bank({ textAndDates: false, types: { description: 'text' } }))).toEqual(['text', 'number']);
    expect((await bank({ scaling: 'none' })).spec.size).toBe(1);
    const { encoder } = new Classifier({ input: found.spec, params: { gridShape: [2, 2] } });
    const encoded = (input) => {
      const features = new Float32Array(encoder.size);
      encoder.encode(input, features);
      return features;
    };
    expect(encoded([-5])).toEqual(encoded({ amount: -5 }));
    for (const content of ['amount\n-5\n', '-5\n']) {
      const { inputs, notices } = await read(content, { spec: found.spec, labelsOptional: true });
      expect(inputs).toEqual([{ date: null, description: null, amount: -5 }]);
      expect(notices).toMatch(/lacks the model's columns "date", "description"/);
    }
  });

  it('alone is the whole input, in every order', async () => {
    const { spec, inputs } = await read(MESSAGES, { label: 'topic' }, { order: 'class' });
    expect(spec).toEqual({ kind: 'text' });
    expect(inputs).toEqual(['where is my card', 'my card is late', 'hello, I want a refund']);
    const chinese = Array.from({ length: 12 }, (_, i) => `我的卡还没有到${i},a`).join('\n');
    expect((await read(`消息,label\n${chinese}`)).spec).toEqual({ kind: 'text' });
    expect((await read('word,n,label\nyes,1,a\nrefund,2,b\n', { kind: 'text' })).inputs).toEqual(['yes', 'refund']);
  });

  it.each([
    'n,body,city\n1,"hello, a refund",Oslo\n2,my card is late,Rome\n',
    'message\n"hello, a refund"\nmy card is late\n',
    'hello, a refund\nmy card is late\n',
    'message,topic,remark\n"hello, a refund",,\nmy card is late,,\n',
    '{"input": "hello, a refund"}\n{"input": "my card is late"}\n',
  ])('of a later file is found in %j', async (content) => {
    expect((await later(content)).inputs).toEqual(['hello, a refund', 'my card is late']);
  });

  it('is asked for where two columns may be it', async () => {
    const content = 'subject,body\nlate card,where is it\n';
    await expect(later(content)).rejects.toThrow(/--type subject=text/);
    expect((await later(content, { types: { body: 'text' } })).inputs).toEqual(['where is it']);
  });

  it('that is empty leaves its row out', async () => {
    const { rows, notices } = await read(`${MESSAGES} ,card\n`, { label: 'topic' });
    expect([rows, notices]).toEqual([
      3,
      expect.stringMatching(/Left out 1 row with no value in column "text" \(row 5/),
    ]);
  });

  it('that is too long is refused alone, and cut beside other columns', async () => {
    const long = 'so long '.repeat(13_000);
    await expect(read(`${MESSAGES}${long},card\n`, { label: 'topic' })).rejects.toThrow(/Row 5.*100,000 characters/);
    const { inputs, notices } = await read(`note,n,label\nfine,1,a\n${long},2,b\n`);
    expect([inputs[1].note.length, notices]).toEqual([100_000, expect.stringMatching(/Row 3.*100,000 characters/)]);
  });
});

describe('amounts', () => {
  const amounts = async (cells, options) => {
    const { inputs, notices } = await read(`x;label\n${cells.map((cell) => `${cell};a`).join('\n')}\n`, options);
    return { values: inputs.map(({ x }) => x), notices };
  };

  it.each([
    [
      ['-12,50 EUR', '1.200,00 EUR', '3 €'],
      [-12.5, 1200, 3],
    ],
    [
      ['USD 1,200.50', '-USD 3', 'USD -4', '(5.00 USD)'],
      [1200.5, -3, -4, -5],
    ],
    [
      ['R$ 12,50', 'R$ 7,00'],
      [12.5, 7],
    ],
    [
      ['12.50 DR', '200.00 CR', '$3.10Dr'],
      [-12.5, 200, -3.1],
    ],
    [
      ['1.5', '2', '3', '4.25 DR'],
      [1.5, 2, 3, -4.25],
    ],
    [
      ['3,50 l', '90,25 l', '0'],
      [3.5, 90.25, 0],
    ],
    [
      ['12kg', '7 KG', '9.5 kg'],
      [12, 7, 9.5],
    ],
    [
      ['21.5 °C', '-3 °C'],
      [21.5, -3],
    ],
    [
      ['1 room', '2 rooms', '5 rooms'],
      [1, 2, 5],
    ],
  ])('%j are numbers, with a note', async (cells, values) => {
    expect(await amounts(cells)).toEqual({ values, notices: expect.stringMatching(/read as plain numbers/) });
  });

  it.each([[['12A', '14A', '3A']], [['12 Main', '3 Oak']], [['36 months', '60 months', '36 months', '60 months']]])(
    '%j stay as written',
    async (cells) => expect(await amounts(cells)).toEqual({ values: cells, notices: '' }),
  );

  it.each([[['1.5 kg', '500 g']], [['5 EUR', '5 USD']], [['$5', '€5']], [['900', '5k', '7k']], [['5 mW', '5 MW']]])(
    '%j get a message',
    async (cells) => expect((await amounts(cells)).notices).toMatch(/Row 3.*another unit than .* in row 2/),
  );

  it('of mixed units are refused where numbers are needed', async () => {
    await expect(amounts(['1.5 kg', '500 g'], { types: { x: 'number' } })).rejects.toThrow(/another unit/);
  });

  it('stay as written for a model or an expression that takes them so', async () => {
    expect((await amounts(['3 kg', '4 kg'], { spec: { columns: ['x'] } })).values).toEqual(['3 kg', '4 kg']);
    expect((await amounts(['3 kg', '4 kg'], { where: ['x = "4 kg"'] })).values).toEqual(['4 kg']);
  });

  it.each(['x;label\n3,50 l;a\n9,25 l;b\n', 'x|label\n3,50 pears|a\n9,25 pears|b\n'])(
    'do not split %j',
    async (text) => {
      expect((await read(text)).inputs).toEqual([{ x: 3.5 }, { x: 9.25 }]);
    },
  );
});

describe('spellings', () => {
  const cities = ['Paris', 'paris', 'Paris.', 'Paris', 'New York', 'New  York', 'NewYork', 'New York'];
  const CITIES = `city,label\n${cities.map((city) => `${city},a`).join('\n')}`;
  const LABELS = 'x,label\n1,Food\n2,food\n1,Food\n3,Food.\n5,Eating out\n6,Eating  out\n';

  it('make no new category, in a file or in a stream', async () => {
    expect((await read(CITIES)).spec.columns[0].values).toEqual(['New York', 'Paris']);
    expect((await read(CITIES, { literal: true })).features).toBe(6);
    const model = new Classifier({ input: { columns: [{ name: 'city', type: 'category' }] } });
    model.learnBatch([...cities, 'NEW YORK'].map((city) => ({ input: { city }, label: 'a' })));
    expect(model.encoder.featureNames()).toEqual(['city=Paris', 'city=New York']);
  });

  it('that a model already has stay apart', () => {
    const { encoder } = new Classifier({ input: { columns: [{ name: 'city', values: ['Paris', 'paris'] }] } });
    const features = new Float32Array(2);
    const decoded = (city) => {
      encoder.encode({ city }, features);
      return encoder.decode(features).city;
    };
    expect(['paris', 'Paris', 'PARIS.'].map(decoded)).toEqual(['paris', 'Paris', 'Paris']);
  });

  it('of labels are all listed, and merged on request', async () => {
    const { classes, notices } = await read(LABELS);
    expect(classes).toHaveLength(5);
    expect(notices).toMatch(/--merge-labels.*\n {2}"Eating out", "Eating␣␣out"\n {2}"Food", "food", "Food."/);
    expect((await read(LABELS, { mergeLabels: true }, { order: 'class' })).labels.join()).toBe(
      'Eating out,Eating out,Food,Food,Food,Food',
    );
    const { labels } = await read(LABELS, { mergeLabels: true, classes: ['FOOD', 'food'] });
    expect(labels.slice(0, 4)).toEqual(['FOOD', 'food', 'FOOD', 'FOOD']);
  });
});

it('takes the absent numbers of sparse records for 0', async () => {
  const { spec, samples, inputs } = await read(fixture('sparse.jsonl'));
  for (const input of [spec, refitInput(spec, 'each', inputs)]) {
    const model = new Classifier({ input, rule: 'balanced', params: { gridShape: [5, 5] } });
    model.learnBatch(samples);
    expect(samples.filter(({ input, label }) => model.predict(input).label !== label)).toEqual([]);
  }
  const counts = await read('{"a":2,"label":"x"}\n{"b":3,"label":"y"}\n{"a":5,"c":1,"label":"x"}\n');
  expect(counts.spec.columns[0]).toMatchObject({ range: [0, 5], fill: 0 });
  const dense = await read('{"a":2,"b":1,"label":"x"}\n{"b":3,"label":"y"}\n{"a":4,"b":2,"label":"x"}\n');
  expect(dense.spec.columns[0]).toMatchObject({ range: [2, 4], fill: 3 });
});

describe('weights and ids', () => {
  const ROWS = 'ref,x,w,label\n007,1,2.5,a\n8,2,,b\n,3,1,b\n007,9,4,b\n';
  const roles = { weight: 'w', id: 'ref' };

  it.each(['file', 'class'])(
    'reach the samples in %s order, the last row of an id in place of the first',
    async (order) => {
      const { samples, classes } = await read(ROWS, roles, { order });
      expect(classes).toEqual([{ label: 'b', count: 3 }]);
      expect(samples).toEqual([
        { input: { x: 9 }, label: 'b', line: 5, weight: 4, id: '007' },
        { input: { x: 2 }, label: 'b', line: 3, id: '8' },
        { input: { x: 3 }, label: 'b', line: 4, weight: 1 },
      ]);
    },
  );

  it.each([
    ['-1', /Row 6: The weight is -1/],
    ['0', /Row 6 has the weight 0.*--where/],
    ['lots', /Row 6, column "w": "lots"/],
  ])('refuse the weight %s', (weight, message) =>
    expect(read(`${ROWS}9,1,${weight},a\n`, roles)).rejects.toThrow(message),
  );
});

it("finds a later file's label by the model's classes", async () => {
  const labels = async (content, classes) =>
    (await read(content, { spec: { columns: ['x'] }, classes, labelsOptional: true })).labels;
  expect(await labels('x,city,kind\n1,Oslo,b\n2,Rome,a\n', ['a', 'b'])).toEqual(['b', 'a']);
  expect(await labels('x,grade\n1,01\n2,02\n', ['01', '02'])).toEqual(['01', '02']);
  expect(await labels('x,paid\n1,yes\n2,no\n', ['no', 'yes'])).toEqual(['yes', 'no']);
  expect(await labels('x,city\n1,Oslo\n', ['1', 'b'])).toEqual([undefined]);
});
