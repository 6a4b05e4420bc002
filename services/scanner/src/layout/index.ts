export type { Downloaded, LayoutOptions, OpenBlob, Recall } from './fetch-layers.ts';
export { sweepScratch, withScratch } from './scratch.ts';
export { type Layout, type LayoutImage, writeLayout } from './write-layout.ts';
