import { ClassicSOM } from '../../../packages/core/classic/classic-som.ts';
import type { InputEncoder } from '../../../packages/core/data/input-encoder.ts';
import { Prototypes } from '../../../packages/core/maps/prototypes.ts';
import type { MapView } from '../../../packages/core/model/types.ts';
import { MOST_POINTS } from '../../../packages/core/plots/overlay-panel.ts';
import { encoderOf, type PlotMapOptions } from '../../../packages/core/plots/plot-map.ts';
import type { SampleSet } from '../../../packages/tables/sample-set.ts';
import { hasClasses, placeRows } from '../cluster/place-rows.ts';
import { drawRows } from '../support/draw-rows.ts';
import type { Model } from './open-subject.ts';

/** How often each enabled neuron of a classifier is the nearest. */
async function countHits(view: MapView, encoder: InputEncoder, samples: SampleSet): Promise<Float64Array> {
  const prototypes = new Prototypes(view.neurons, view.features);
  prototypes.weights.set(view.weights);
  prototypes.owners.set(Array.from(view.enabled, (enabled) => enabled - 1));
  const features = new Float32Array(view.features);
  const hits = new Float64Array(view.neurons);
  for await (const batch of samples.inputs()) {
    for (const { input } of batch) {
      encoder.encode(input, features);
      prototypes.aim(features);
      hits[prototypes.nearest()]++;
    }
  }
  return hits;
}

/** The rows for an overlay. */
export async function overlayRows(samples: SampleSet): Promise<PlotMapOptions> {
  const { data, labels } = await drawRows(samples, MOST_POINTS, 0);
  return { data, labels: hasClasses(samples) ? labels : undefined, total: samples.rows };
}

/** What a picture can show of a table: some of its rows, the hits of all, and on a classic map its classes. */
export async function tableOnMap(model: Model, samples: SampleSet): Promise<PlotMapOptions> {
  const counts =
    model instanceof ClassicSOM
      ? { measures: await placeRows(model, samples) }
      : { hits: await countHits(model.view(), encoderOf(model), samples) };
  return { ...(await overlayRows(samples)), ...counts };
}
