import type * as z from 'zod';
import type { ColumnSpec } from '../columns/column-spec.ts';
import type { Encoding, Input } from '../features/encoding.ts';
import type { Range } from '../features/ranges.ts';
import type { Refuse } from '../features/schema.ts';

/** What readers of files, routes and pages need to know about a model's input. */
export interface InputDescription {
  /**
   * How an input is written: as a list of numbers, none of them missing; as a record of mixed values; as a string;
   * as a picture file or its pixels.
   */
  form: 'numbers' | 'record' | 'text' | 'picture';
  /** For sentences: `a vector`. */
  noun: string;
  /** For lists: `64 numbers`. */
  summary: string;
  /** How many values an input has, derived ones included. */
  values: number;
  /** Those values, as far as they have names. */
  columns: readonly ColumnSpec[];
  /** The fields that a record may give: the plain columns, then whatever else expressions read. */
  fields: readonly ColumnSpec[] | undefined;
  /** The declared range of a value, by its position. */
  rangeOf(index: number): Range | undefined;
  /** When inputs are pictures: rows and columns, and the values of paper and of full ink if the spec tells them. */
  picture?: { shape: [number, number]; color?: boolean; ink?: Range };
  /** Whether it holds text or pictures, which SatSOM learns poorly. `balanced` is then the default rule. */
  unstructured?: boolean;
  /** Whether most features of every input are 0. */
  sparse?: boolean;
  /** Whether training changes the encoding. */
  learns: boolean;
  /** The features that the encoding may come to have. */
  mostFeatures: number;
}

/** How a spec's ranges were taken from a file: one for all numbers, or one for each. */
export const INFERRED = ['shared', 'each'] as const;
export type Inferred = (typeof INFERRED)[number];

/** Gives a spec the ranges, categories and means that a file of the added inputs would give it. */
export interface Fitter<Spec> {
  add(input: Input): void;
  finish(): Spec;
}

/** All that the rest of satsom knows about a kind of input. `input-kinds.ts` lists them. */
export interface InputKind<Spec extends object = object, Options extends z.ZodRawShape = z.ZodRawShape> {
  noun: string;
  /** What chooses this kind: a spec's `kind`, or else the presence of an option. */
  chosenBy: { kind: string } | { option: string };
  options: Options;
  /** Checks the options together, and fills in the defaults. */
  complete(given: z.output<z.ZodObject<Options>>, refuse: Refuse): Spec;
  createEncoding(spec: Spec): Encoding;
  describe(spec: Spec): InputDescription;
  fitter?(spec: Spec, inferred: Inferred): Fitter<Spec>;
  /** For a rule whose prototypes are dense: the spec with its text in so many slots, unless it names its own. */
  narrow?(spec: Spec, slots: number): Spec;
}
