import * as z from 'zod';
import { validate } from '../../base/index.ts';
import type { ColumnSpecInit } from './columns/column-spec.ts';
import type { Input } from './features/encoding.ts';
import { defined, refuser } from './features/schema.ts';
import { INPUT_KINDS } from './kinds/input-kinds.ts';
import type { Fitter, Inferred, InputDescription, InputKind } from './kinds/kind.ts';
import type { TextSpec } from './kinds/text.ts';
import type { Scaling } from './kinds/vector-encoding.ts';

type Kinds = (typeof INPUT_KINDS)[number];

/** A model's input, with every default filled in. */
export type InputSpec = ReturnType<Kinds['complete']>;

/** A model's input as it is written. */
export type InputSpecInit =
  | {
      size: number;
      scaling?: Scaling;
      range?: readonly number[] | readonly (readonly number[])[];
      shape?: readonly number[];
      names?: readonly string[];
    }
  | { columns: readonly (string | ColumnSpecInit)[] }
  | TextSpec
  | { kind: 'image'; shape?: readonly number[]; color?: boolean };

const kinds: readonly InputKind[] = INPUT_KINDS;

function findKind(spec: object): InputKind | undefined {
  const given = spec as Record<string, unknown>;
  return kinds.findLast(({ chosenBy }) =>
    'kind' in chosenBy ? given.kind === chosenBy.kind : given[chosenBy.option] !== undefined,
  );
}

/** What a spec says to choose this kind. */
function choiceOf({ chosenBy }: InputKind): string {
  return 'kind' in chosenBy ? `"kind": "${chosenBy.kind}"` : `"${chosenBy.option}"`;
}

export function kindOf(spec: InputSpec): InputKind<InputSpec> {
  return findKind(spec) as InputKind<InputSpec>;
}

const descriptions = new WeakMap<InputSpec, InputDescription>();

/** The spec must not be changed afterwards: its description is kept. */
export function describeInput(spec: InputSpec): InputDescription {
  const description = descriptions.get(spec) ?? kindOf(spec).describe(spec);
  descriptions.set(spec, description);
  return description;
}

/** The names by which a spec takes values, if it has any. */
export function fieldsOf(spec: InputSpec): string[] | undefined {
  return describeInput(spec).fields?.map(({ name }) => name);
}

const kindNames = kinds.flatMap(({ chosenBy }) => ('kind' in chosenBy ? [chosenBy.kind] : []));
const options: z.ZodRawShape = Object.assign(
  { kind: z.enum(kindNames).optional().describe('For an input that is neither a vector nor a record.') },
  ...kinds.map((kind) => kind.options),
);

/** One object with checks across its fields, not a union, so that an error names the field at fault. */
export const inputSpecSchema: z.ZodType<InputSpec> = z.strictObject(options).transform((given, context): InputSpec => {
  const refuse = refuser(context);
  const kind = findKind(given);
  if (!kind) {
    refuse([], `needs ${kinds.map((each) => `${choiceOf(each)} for ${each.noun}`).join(', or ')}`);
    return z.NEVER;
  }
  for (const option of Object.keys(defined(given)).filter((each) => each !== 'kind' && !(each in kind.options))) {
    const other = kinds.find((each) => option in each.options);
    refuse([option], `is for ${other?.noun}. Remove it, or remove ${choiceOf(kind)}`);
  }
  return kind.complete(given, refuse) as InputSpec;
});

/** The ranges, categories and means that a spec declares: a vector's, or those of each column that has some. */
export function valuesIn(spec: InputSpec): object[] {
  if (!('columns' in spec)) return 'range' in spec && spec.range ? [spec.range] : [];
  return spec.columns.flatMap(({ name, range, values, fill }) =>
    range || values ? { name, range, values, fill } : [],
  );
}

/** For a spec that was inferred from a file, so that it holds nothing of other inputs than those added. */
export function inputFitter(spec: InputSpec, inferred: Inferred): Fitter<InputSpec> {
  const fitter = kindOf(spec).fitter?.(spec, inferred);
  return {
    add: (input) => fitter?.add(input),
    finish: () => validate(inputSpecSchema, fitter?.finish() ?? spec, 'input'),
  };
}

/** With no inputs, the spec leaves all its ranges and categories to be learned. */
export function refitInput(spec: InputSpec, inferred: Inferred, inputs: readonly Input[] = []): InputSpec {
  const fitter = inputFitter(spec, inferred);
  for (const input of inputs) fitter.add(input);
  return fitter.finish();
}
