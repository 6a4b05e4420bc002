export { createRegistryClient } from './client.ts';
export { BrokenAnswerError, RegistryError, type RegistryErrorKind } from './errors.ts';
export { collectBuffersWithHeap } from './garbage.ts';
export { parseRetryAfter } from './http/send.ts';
export { isPublicAddress } from './net/addresses.ts';
export { contextTrusting } from './net/authorities.ts';
export { proxyFor } from './net/proxy.ts';
export * from './types.ts';
export { verified } from './verified.ts';
