// From a tuning's settings to a metric for given points: the tuning's own samples, or a model's prototypes.
import { evenlySpaced } from '../../base/index.ts';
import type { FeatureGroup } from '../inputs/features/encoding.ts';
import { Workspace } from '../kernels/workspace.ts';
import { indices } from '../prototypes/pick.ts';
import { isSparse, type Point, valuesOf } from '../prototypes/point.ts';
import { Projection, projectionLayout } from '../prototypes/projection.ts';
import { momentsOf } from '../readouts/centres.ts';
import { interpolate, Metric } from '../readouts/metric.ts';
import type { TuningCopy } from '../samples/kept-samples.ts';
import type { Settings } from './tuning.ts';

/** The principal directions are found from up to this many points. */
const MOST_STUDIED = 768;

export interface Cloud {
  points: readonly Point[];
  masses: readonly number[];
  features: number;
  groups: readonly FeatureGroup[];
}

/** The root of each feature's inverse document frequency, scaled so that the texts keep their mean length. */
function weighRarity({ points, features }: Cloud, group: FeatureGroup, weights: Float32Array): void {
  const [counts, squares] = [new Float64Array(features), new Float64Array(features)];
  for (const point of points) {
    const values = valuesOf(point);
    for (let at = 0; at < values.length; at++) {
      const feature = isSparse(point) ? point.indices[at] : at;
      if (values[at] !== 0) counts[feature]++;
      squares[feature] += values[at] * values[at];
    }
  }
  const idf = (feature: number) => 1 + Math.log((1 + points.length) / (1 + counts[feature]));
  const sum = (factor: (feature: number) => number) =>
    group.features.reduce((total, feature) => total + squares[feature] * factor(feature), 1e-30);
  const scale = sum(() => 1) / sum(idf);
  for (const feature of group.features) weights[feature] *= Math.sqrt(scale * idf(feature));
}

function setGroups(metric: Metric, settings: Settings, cloud: Cloud, drift: TuningCopy['drift'] | undefined): void {
  const tuned = new Map(settings.groups.map((group) => [group.feature, group]));
  // A feature that came after the tuning, such as a new category, weighs as the rest of its column does.
  const byColumn = new Map<string | undefined, number[]>();
  for (const { column, features } of cloud.groups) {
    const weights = byColumn.get(column) ?? [];
    const weight = tuned.get(features[0])?.weight;
    if (weight) byColumn.set(column, weights).get(column)?.push(weight);
  }
  const usual = (weights = [1]) =>
    Math.sqrt(weights.reduce((sum, weight) => sum + weight * weight, 0) / weights.length);

  for (const group of cloud.groups) {
    const [feature] = group.features;
    const { weight = usual(byColumn.get(group.column)), warp } = tuned.get(feature) ?? {};
    const [scale, offset] = (group.isNumber && drift?.get(feature)) || [1, 0];
    for (const each of group.features) metric.featureWeights[each] = warp ? weight : weight / scale;
    if (settings.idf && group.isText) weighRarity(cloud, group, metric.featureWeights);
    if (!warp) continue;
    const knots = warp.knots.map((knot) => knot * scale + offset);
    const atZero = isSparse(cloud.points[0]) ? interpolate(knots, warp.levels, 0) : 0;
    metric.warps.push({ feature, knots, levels: warp.levels.map((level) => level - atZero) });
  }
}

function principalDirections(images: readonly Point[], directions: number, features: number): Float32Array {
  const count = Math.min(MOST_STUDIED, images.length);
  const rows = new Float32Array(count * features);
  for (const [row, image] of evenlySpaced(images, count).entries()) rows.set(valuesOf(image), row * features);
  const workspace = new Workspace();
  const memory = workspace.allocate(projectionLayout(directions, count, features));
  new Projection(workspace.kernels, memory, features).fit(rows, indices(count));
  return memory.basis;
}

/** The metric under which the points' mean is 0 and their mean squared distance 1, before any projection. */
export function buildMetric(settings: Settings, cloud: Cloud, drift?: TuningCopy['drift']): Metric {
  const { points, masses, features } = cloud;
  const sparse = isSparse(points[0]);
  const metric = Metric.create({ features, directions: 0, sparse });
  setGroups(metric, settings, cloud, drift);
  const images = points.map((point) => metric.map(point));
  const { mean, spread } = momentsOf(images, masses, features);
  if (!sparse) metric.centre.set(mean.map((value, feature) => value / metric.featureWeights[feature]));
  const scale = spread > 1e-20 ? 1 / Math.sqrt(spread) : 1;
  metric.featureWeights.set(metric.featureWeights.map((weight) => weight * scale));

  const { directions } = settings;
  if (!canProject(directions, points.length, features)) return metric;
  const projecting = Metric.create({ features, directions, sparse }).copyFrom(metric);
  projecting.basis.set(principalDirections(images, directions, features));
  return projecting;
}

/** The projected points and the directions must take less than the points do, even in 8 bits. */
export function canProject(directions: number, points: number, features: number): boolean {
  return directions > 0 && directions * (points + 4 * features) <= points * features;
}
