export { createRegistryClient } from './client.ts';
export { BrokenAnswerError, RegistryError, type RegistryErrorKind } from './errors.ts';
export { collectBuffersWithHeap } from './garbage.ts';
export { isPublicAddress } from './net/addresses.ts';
export * from './types.ts';
export { verified } from './verified.ts';
