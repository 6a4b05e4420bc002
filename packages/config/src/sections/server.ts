import { printableLine } from '@hermes/core';
import { parseBaseUrl, parseListenAddress, parseNetwork, parseOptionalAddress } from '../schema/addresses.ts';
import { list, parsed, refined, section } from '../schema/field.ts';
import { choice, duration, flag, path, requiredText, size, text } from '../schema/values.ts';
import { certificateFiles, requireBothFiles } from './tls.ts';

const MAX_CONTACT_LENGTH = 300;

export const server = section('The gateway.', {
  addr: parsed(text('Where the gateway listens: `[host]:port`.', ':8080'), parseListenAddress),
  url: parsed(text('Public base URL, for the token realm. Empty: the address that the client used.'), parseBaseUrl),
  redirect: flag('Answer 307 for blobs and tag lists wherever the client can follow it.', false),
  tls: refined(section('Serve HTTPS.', certificateFiles('gateway')), requireBothFiles),
  mode: choice('`audit` serves unapproved images too, and only records refusals.', ['enforce', 'audit'], 'enforce'),
  pending_status: choice('The HTTP status for an image that awaits approval.', [401, 403], 401),
  contact: refined(text('Your own words at the end of each refusal, such as whom to ask.'), (value, key) => {
    // Clients print a refusal on one line.
    const line = printableLine(value, Number.POSITIVE_INFINITY);
    if (line.length > MAX_CONTACT_LENGTH) throw key.error(`may have ${MAX_CONTACT_LENGTH} characters at most`);
    return line;
  }),
  default_registry: text('The registry or alias for names that give none.', 'docker.io'),
  tag_check_interval: duration('How often a pulled tag or digest is checked upstream, at most.', '5m'),
  trusted_proxies: list(
    'Addresses or CIDR ranges whose `X-Forwarded-*` headers count.',
    parsed(requiredText('An address or a CIDR range.'), parseNetwork),
  ),
  db_outage_grace: duration(
    'How long remembered approvals are served with Postgres down. A withdrawal can be missed for that long.',
    '0s',
  ),
  blob_cache: section('Blobs kept on disk.', {
    dir: path('Where blobs are kept. Empty: `blobs` under `data_dir`.'),
    max_size: size('How much is kept. 0 turns the cache off.', '20GiB'),
    prefetch: flag("Fetch an image's blobs when it is approved, ahead of its first pull.", false),
  }),
  metrics_addr: parsed(text('Where Prometheus metrics are served. Empty: nowhere.'), parseOptionalAddress),
  shared_metrics: choice(
    'Which gateways report the metrics that come from the database. With `one`, a sum over replicas is right.',
    ['one', 'every'],
    'one',
  ),
});
