// Runs a file from `satsom export` with ONNX Runtime alone: npm install onnxruntime-web onnx-buf @bufbuild/protobuf
import { readFileSync } from 'node:fs';
import { fromBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema } from 'onnx-buf';
import { InferenceSession, Tensor } from 'onnxruntime-web';

const [modelPath, tablePath] = process.argv.slice(2);
if (!tablePath) {
  console.error("Give an ONNX file, then a CSV file with a header whose first columns are the model's features.");
  process.exit(1);
}

// The class names are in the file's metadata, which ONNX Runtime's JavaScript API does not expose.
const bytes = readFileSync(modelPath);
const classes = JSON.parse(
  fromBinary(ModelProtoSchema, bytes).metadataProps.find(({ key }) => key === 'classes').value,
);

const session = await InferenceSession.create(bytes);
const features = session.inputMetadata[0].shape[1];

// The graph takes raw values: the scaling is part of it.
const [, ...lines] = readFileSync(tablePath, 'utf8').trim().split('\n');
for (const line of lines) {
  const row = Float32Array.from(line.split(',').slice(0, features), Number);
  const { scores } = await session.run({ input: new Tensor('float32', row, [1, features]) });
  console.log(classes[scores.data.indexOf(Math.max(...scores.data))]);
}
await session.release();
