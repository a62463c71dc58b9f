import { createWorker } from '../workerd.ts';

export { QueueObject } from '../workerd.ts';

export default createWorker();
