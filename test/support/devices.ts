import { existsSync } from 'node:fs';
import { requirePeer } from '../../apps/trainer/devices/gpus.ts';
import { openGpu } from '../../apps/trainer/devices/open-gpu.ts';
import { TensorDevice } from '../../packages/core/devices/tensor-device.ts';
import { needs, runs } from './needs.ts';

const SWIFTSHADER = '/usr/lib/chromium/vk_swiftshader_icd.json';

export const hasSwiftShader = needs(
  'SwiftShader (chromium-common and libvulkan1)',
  existsSync(SWIFTSHADER) && runs('dpkg', '-s', 'libvulkan1'),
);

/** The environment in which WebGPU finds SwiftShader and nothing else. */
export const SWIFTSHADER_ONLY = { VK_ICD_FILENAMES: SWIFTSHADER };
export const SOFTWARE_GPU = { ...SWIFTSHADER_ONLY, SATSOM_ALLOW_SOFTWARE_GPU: '1' };

export const tf = requirePeer('@tensorflow/tfjs-core');

/** The device of the real GPUs, on TensorFlow.js's WebAssembly back end. */
export async function openWasm() {
  requirePeer('@tensorflow/tfjs-backend-wasm');
  await tf.setBackend('wasm');
  return { device: new TensorDevice(tf, { name: 'wasm', description: 'WebAssembly' }), close() {} };
}

export function openSoftwareGpu() {
  Object.assign(process.env, SOFTWARE_GPU);
  return openGpu('webgpu');
}
