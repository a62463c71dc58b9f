export { classColour, classKeys } from './colours.ts';
export { type MapLayout, mapLayout } from './layout.ts';
export { type PlotMapOptions, plotMap } from './plot-map.ts';
export { type PlotReportOptions, plotReport } from './plot-report.ts';
export { type PrototypeTiles, prototypeTiles } from './tiles.ts';
