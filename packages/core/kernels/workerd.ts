// Workers compile WebAssembly only when it is imported as a module.
import kernels from './generated/kernels.wasm';
import { useKernelModule } from './workspace.ts';

useKernelModule(kernels);
