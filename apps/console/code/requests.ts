import { shellWord } from '../../../packages/base/index.ts';
import { describeInput } from '../../../packages/core/spec.ts';
import type { ModelSummary } from '../../../packages/protocol/index.ts';
import { exampleInput } from '../asking/typed-input.ts';

export type Task = 'predict' | 'teach';

const PICTURE = 'picture.png';

/** JSON as JavaScript, where a plain key `__proto__` would set the prototype instead of a field. */
function literal(value: unknown): string {
  const indent = Array.isArray(value) ? undefined : 2;
  return JSON.stringify(value, null, indent).replace(/^( +)"__proto__":/gm, '$1["__proto__"]:');
}

/** A request to this model that runs as it is. The token comes from `SATSOM_TOKEN`, and never stands in the text. */
export function requestsFor(url: string, { name, spec, classes }: ModelSummary, task: Task) {
  const address = `${url}/v1/models/${name}/${task === 'predict' ? 'predict' : 'samples'}`;
  const needsToken = task === 'teach' || !spec.public;
  const isPicture = describeInput(spec.input).form === 'picture';
  const input = isPicture ? '' : exampleInput(spec.input, () => 0.5);
  const [label = 'your label'] = classes;
  const [before, after] =
    task === 'predict' ? ['{"inputs":[', ']}'] : ['{"samples":[{"input":', `,"label":${JSON.stringify(label)}}]}`];

  const call = (type: string, data: string) =>
    [
      `curl ${shellWord(address)}`,
      ...(needsToken ? ['-H "authorization: Bearer $SATSOM_TOKEN"'] : []),
      `-H 'content-type: ${type}'`,
      `--data-binary ${data}`,
    ].join(' \\\n  ');
  const pictureCall = () => {
    if (task === 'predict') return call('image/png', `@${PICTURE}`);
    // A picture is too long for an argument.
    const body = `printf %s ${shellWord(`${before}"`)}; base64 < ${PICTURE} | tr -d '\\n'; printf %s ${shellWord(`"${after}`)}`;
    return `{ ${body}; } |\n${call('application/json', '@-')}`;
  };
  const curl = isPicture ? pictureCall() : call('application/json', shellWord(before + JSON.stringify(input) + after));

  const authorization = needsToken ? ", authorization: 'Bearer ' + process.env.SATSOM_TOKEN" : '';
  const body = task === 'predict' ? '{ inputs: [input] }' : `{ samples: [{ input, label: ${JSON.stringify(label)} }] }`;
  const javascript = [
    isPicture
      ? `import { readFile } from 'node:fs/promises';\n\nconst input = await readFile('${PICTURE}', 'base64');`
      : `const input = ${literal(input)};`,
    `const response = await fetch(${JSON.stringify(address)}, {`,
    "  method: 'POST',",
    `  headers: { 'content-type': 'application/json'${authorization} },`,
    `  body: JSON.stringify(${body}),`,
    '});',
    'const answer = await response.json();',
    'if (!response.ok) throw new Error(answer.error.message);',
    `console.log(${task === 'predict' ? 'answer.predictions[0].label' : 'answer.batch'});`,
  ].join('\n');
  return { curl, javascript, needsToken };
}
