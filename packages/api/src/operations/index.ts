import * as names from './names.ts';
import * as settings from './settings.ts';
import * as tokens from './tokens.ts';

/** The server offers each operation that these export, and its name is the `operationId`. */
export const TOPICS = {
  names,
  settings,
  tokens,
};
