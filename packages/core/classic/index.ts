export { ClassicSOM, type ClassicView, type TrainOptions } from './classic-som.ts';
export type { HistoryEntry } from './history.ts';
export type { ClassicSOMOptions, ClassicSOMSettings } from './options.ts';
export type { TrainingState } from './schedule.ts';
export { ssim } from './ssim.ts';
export type { MapMeasures } from './survey.ts';
