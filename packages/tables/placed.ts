import { SatsomError } from '../core/errors.ts';

/** What `at` throws, for a loop too hot for a closure a row, or an action that is not synchronous. */
export function placed(place: string, error: unknown): unknown {
  return error instanceof SatsomError
    ? new SatsomError(error.code, `${place}: ${error.message}`, { cause: error })
    : error;
}
