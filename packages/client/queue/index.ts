export { type ErrorCode, SatsomError } from '../../core/errors.ts';
export type { Input, Sample } from '../../core/model/types.ts';
export type { QueueStatus, SetAsideJob } from '../../protocol/jobs.ts';
export { type QueueSendOptions, SatsomQueue, type SatsomQueueOptions } from './satsom-queue.ts';
