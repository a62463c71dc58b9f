/** Checks that the client and the edge share. They are written by hand to keep zod off the number arrays. */
import type { InputEncoder } from '../core/data/input-encoder.ts';
import { isRecord } from '../core/data/values.ts';
import { at, SatsomError, show } from '../core/errors.ts';
import { checkLabel } from '../core/model/label.ts';
import type { Input, Sample } from '../core/model/types.ts';

export function checkInputs(encoder: InputEncoder, inputs: readonly unknown[]): asserts inputs is Input[] {
  for (const [index, input] of inputs.entries()) at(`inputs[${index}]`, () => encoder.check(input));
}

export function checkSamples(encoder: InputEncoder, samples: readonly unknown[]): asserts samples is Sample[] {
  for (const [index, sample] of samples.entries()) {
    if (!isRecord(sample)) {
      throw new SatsomError('invalid_input', `samples[${index}]: expected {input, label} (got ${show(sample)}).`);
    }
    at(`samples[${index}].input`, () => encoder.check(sample.input));
    at(`samples[${index}].label`, () => checkLabel(sample.label));
  }
}
