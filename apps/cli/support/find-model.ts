import type { SatsomClient } from '../../../packages/client/client.ts';
import { SatsomError } from '../../../packages/core/errors.ts';
import type { ModelSummary } from '../../../packages/protocol/http.ts';

export async function findModel(
  client: SatsomClient,
  name: string,
  signal?: AbortSignal,
): Promise<ModelSummary | undefined> {
  try {
    return await client.getModel(name, { signal });
  } catch (error) {
    if (error instanceof SatsomError && error.code === 'not_found') return undefined;
    throw error;
  }
}
