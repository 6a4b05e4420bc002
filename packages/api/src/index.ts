// Every command loads this, so it must not load TypeBox, ajv, undici or `@hermes/review`.
export * from './caller.ts';
export * from './client.ts';
export * from './context.ts';
export * from './errors.ts';
export * from './operation.ts';
export * from './paging.ts';
export type { Shape, Types, ValueOf } from './wire/types.ts';
