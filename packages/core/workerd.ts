// The `satsom` entry inside a Cloudflare Worker.
import './kernels/workerd.ts';

export * from './index.ts';
