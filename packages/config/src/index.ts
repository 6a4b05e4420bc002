export type { Config } from './config.ts';
export { configFrom, type LoadOptions, loadConfig } from './load.ts';
// Only the type: `createLogger` is in `@hermes/config/logger`, so that commands which write no log never load pino.
export type { Logger } from './logger.ts';
export { KEEP_ALIVE_TIMEOUT_MS, type ListenAddress, parseBaseUrl } from './schema/addresses.ts';
export { parseApiUrl } from './sections/api.ts';
export { parseRepositoryPattern } from './sections/pattern.ts';
export type { Service } from './service.ts';
export { decodeText, readSecretFile, readTextFile } from './sources/text-file.ts';
