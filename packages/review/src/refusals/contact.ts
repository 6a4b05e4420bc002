import type { Config } from '@hermes/config';

/** A refusal with the operator's own words after it. No full stop comes between, since it may end in a command or a link. */
export function withContact({ server }: Config, refusal: string): string {
  return server.contact === '' ? refusal : `${refusal} - ${server.contact}`;
}
