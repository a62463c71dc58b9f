import '../../../packages/core/kernels/workerd.ts';
import { createWorker } from './create-worker.ts';

export { QueueObject } from '../queue/queue-object.ts';

export default createWorker();
