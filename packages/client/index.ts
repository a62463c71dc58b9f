export {
  type AskOptions,
  SatsomClient,
  type SendOptions,
  type SendResult,
} from './client.ts';
export type {
  BatchListOptions,
  ChangeOptions,
  EraseOptions,
  SampleListOptions,
  StartedModel,
  StartOptions,
} from './corrections.ts';
export type { ListOptions, PageOptions } from './listing.ts';
export { randomKey } from './paths.ts';
export type { CallOptions, ClientOptions } from './transport.ts';
export type { WaitOptions } from './wait.ts';
