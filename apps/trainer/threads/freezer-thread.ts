import { createHash } from 'node:crypto';
import { toOnnx } from '../../../packages/core/formats/onnx/export.ts';
import { useSha256 } from '../../../packages/core/formats/sha256.ts';
import { Classifier } from '../../../packages/core/model/classifier.ts';
import type { VersionFile } from '../../../packages/protocol/keys.ts';
import { serve } from './thread.ts';

useSha256(() => createHash('sha256'));

export type VersionFiles = Record<VersionFile, Uint8Array>;

const methods = {
  freeze({ checkpoint }: { checkpoint: Uint8Array }): VersionFiles {
    const frozen = Classifier.load(checkpoint).freeze().save();
    return { 'model.safetensors': frozen, 'model.onnx': toOnnx(frozen, { externalData: 'model.safetensors' }) };
  },
};

export type FreezerMethods = typeof methods;

serve(methods);
