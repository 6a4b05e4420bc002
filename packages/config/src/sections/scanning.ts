import { parsePlatformSelector } from '@hermes/core';
import { constrained, type Field, list, parsed, refined, section } from '../schema/field.ts';
import { choice, duration, flag, integer, path, requiredText, size, text } from '../schema/values.ts';

const argument = requiredText('One argument.');

export const trivy = section('How trivy is run.', {
  runner: choice('`auto` is `docker` if an engine answers, else `binary`.', ['auto', 'docker', 'binary'], 'auto'),
  image: text('The image for the `docker` runner. Pin its digest.', 'aquasec/trivy:0.74.0'),
  binary: refined(text('The program for the `binary` runner: a name on `PATH`, or a path.', 'trivy'), (value, key) =>
    value.includes('/') ? key.resolvePath(value) : value,
  ),
  args: list('Appended to `trivy image`.', argument),
  convert_args: list('Appended to `trivy convert`.', argument),
  cache_dir: path("trivy's cache and vulnerability database. Empty: `trivy` under `data_dir`."),
  update_db: flag('Keep the vulnerability database up to date.', true),
  // Node's timers fire at once when given more than 2^31 ms.
  timeout: duration('The longest that one scan may take.', '15m', { min: 1, max: 24 * 86_400_000 }),
  memory_limit: size("The memory of trivy's container.", '4GiB', { min: 6 * 2 ** 20 }),
});

export const platform: Field<string> = parsed(requiredText('`os/arch[/variant]`, or `all`.'), (value) => {
  parsePlatformSelector(value);
  return value.toLowerCase();
});

export const scanner = section('The worker.', {
  auto_scan: flag('Scan what the gateway queues, so that the report is waiting for the reviewer.', true),
  concurrency: integer('Scans at a time, in each worker.', 2, 1, 256),
  platforms: constrained(
    list('The platforms to scan and approve when none is named.', platform, ['linux/amd64', 'linux/arm64']),
    { minItems: 1 },
  ),
  cache_size: size(
    'How much of the database holds what scans found in layers, for later scans. 0 turns that off.',
    '10GiB',
  ),
  rescan_interval: duration('How often approved images are scanned again, beside when new advisories come.', '24h'),
  idle_after: duration(
    'How long an approved image must have had no tag, no pull and no container before it is no longer rescanned or flagged. `0s`: never.',
    '0s',
  ),
});
