import { createHash } from 'node:crypto';
import { freezeOn } from '../../../packages/core/devices/device-fit.ts';
import { toOnnx } from '../../../packages/core/formats/onnx/export.ts';
import { useSha256 } from '../../../packages/core/formats/sha256.ts';
import { Classifier } from '../../../packages/core/model/classifier.ts';
import type { VersionFile } from '../../../packages/protocol/keys.ts';
import { ownDevice } from '../devices/own-device.ts';
import { serve } from './thread.ts';

useSha256(() => createHash('sha256'));

export type VersionFiles = Record<VersionFile, Uint8Array>;

const methods = {
  async freeze({ checkpoint }: { checkpoint: Uint8Array }): Promise<VersionFiles> {
    const frozen = (await freezeOn(await ownDevice, Classifier.load(checkpoint))).save();
    return { 'model.safetensors': frozen, 'model.onnx': toOnnx(frozen, { externalData: 'model.safetensors' }) };
  },
};

export type FreezerMethods = typeof methods;

serve(methods);
