import { createHmac } from 'node:crypto';
import type { Config } from '@hermes/config';
import { digestOf, HermesError, hexOf } from '@hermes/core';

const SECRET_PREFIX = 'whsec_';

export interface Target {
  /** Names it in jobs. It outlasts a change of the secret or of the list's order, and does not give the URL away. */
  readonly id: string;
  /** The same for all webhooks with this URL. */
  readonly receiver: string;
  /** Names it in the log. */
  readonly label: string;
  readonly url: string;
  readonly key: Buffer | null;
  readonly events: readonly string[];
  readonly format: 'json' | 'slack';
}

export function targetsOf({ webhooks }: Config): Target[] {
  return webhooks.map(({ url, secret, events, format }, index) => {
    const label = `webhooks[${index}]`;
    const twins = webhooks.slice(0, index).filter((other) => other.url === url).length;
    const idOf = (twin: number): string => hexOf(digestOf(Buffer.from(`${twin} ${url}`))).slice(0, 16);
    return { id: idOf(twins), receiver: idOf(0), label, url, key: keyOf(secret, label), events, format };
  });
}

function keyOf(secret: string, label: string): Buffer | null {
  if (!secret.startsWith(SECRET_PREFIX)) return secret === '' ? null : Buffer.from(secret);
  const encoded = secret.slice(SECRET_PREFIX.length);
  if (/^[A-Za-z0-9+/]{2,}={0,2}$/.test(encoded)) return Buffer.from(encoded, 'base64');
  throw new HermesError(`${label}.secret begins with ${SECRET_PREFIX}, so the rest of it must be base64`);
}

/** The headers of the Standard Webhooks convention. `id` is the same at each try, and the time is that of this one. */
export function signedHeaders({ key }: Target, id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signature = key && createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    ...(signature && { 'webhook-signature': `v1,${signature}` }),
  };
}
