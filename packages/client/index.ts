export { type ErrorCode, SatsomError } from '../core/errors.ts';
export type { Spec, SpecInit } from '../core/model/spec.ts';
export type { Input, ModelStats, Neighbour, Prediction, Sample } from '../core/model/types.ts';
export type {
  BatchState,
  CacheInfo,
  Health,
  ModelSummary,
  NewToken,
  Predictions,
  Queued,
  QueueInfo,
  Scope,
  TokenInfo,
  TokenRequest,
  VersionFile,
  VersionInfo,
} from '../protocol/http.ts';
export {
  type AskOptions,
  type ChangeOptions,
  type ListOptions,
  SatsomClient,
  type SendOptions,
  type SendResult,
} from './client.ts';
export type { CallOptions, ClientOptions } from './transport.ts';
export type { WaitOptions } from './wait.ts';
