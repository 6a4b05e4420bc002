// Exports of earlier releases that hermes no longer uses.

import { parseStrictJson, valuesUnder } from './oci/strict-json.ts';

/** @deprecated A config with no command can still be run. Use `attachmentConfigFault`. */
export function hasCommand(config: Uint8Array): boolean {
  return valuesUnder(parseStrictJson(config, "the attachment's config"), 'config')
    .flatMap((section) => valuesUnder(section, 'cmd', 'entrypoint'))
    .some((command) => (Array.isArray(command) ? command.length > 0 : Boolean(command)));
}
