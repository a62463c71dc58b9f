import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { fashionFile } from './datasets.ts';

/** Runs a script of this folder on Debian's Python, on one thread, with Fashion-MNIST's files after `args`. */
export function python(script: string, args: readonly (string | number)[]): string {
  const images = fashionFile('train');
  const files = [images, images.replace('images-idx3', 'labels-idx1')];
  const env = {
    ...process.env,
    OMP_NUM_THREADS: '1',
    OPENBLAS_NUM_THREADS: '1',
    // Without these, the allocator gives each temporary back to the system, and the baseline is several times slower.
    MALLOC_MMAP_THRESHOLD_: String(2 ** 30),
    MALLOC_TRIM_THRESHOLD_: String(2 ** 30),
  };
  const path = fileURLToPath(new URL(script, import.meta.url));
  return execFileSync(process.env.SATSOM_PYTHON ?? '/usr/bin/python3', [path, ...args.map(String), ...files], {
    env,
    encoding: 'utf8',
  });
}

/** Dense PyTorch steps a second on a side × side map, over about three seconds. A step costs the same at any time. */
export function torchStepsPerSecond(side: number): number {
  return Number(python('torch_step.py', [side, Math.ceil(2_500_000 / side ** 2)]));
}
