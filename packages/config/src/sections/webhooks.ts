import { parseHttpUrl } from '../schema/addresses.ts';
import { constrained, list, refined, section } from '../schema/field.ts';
import { choice, secret, secretFile } from '../schema/values.ts';
import { secretOf } from '../sources/text-file.ts';

const EVENTS = [
  'review_needed',
  'request',
  'approve',
  'reject',
  'rescind',
  'new_findings',
  'tag_moved',
  'expiring',
  'vote',
  'approval_rules',
  'ledger_alarm',
] as const;

const keys = section('A webhook.', {
  url: secret('Where events are posted. It or `url_file` is required.'),
  url_file: secretFile('url'),
  secret: secret('The signing key.'),
  secret_file: secretFile('secret'),
  events: constrained(list('The events to post.', choice('An event.', EVENTS), EVENTS), { minItems: 1 }),
  format: choice('The form of the body.', ['json', 'slack'], 'json'),
});

const webhook = refined(keys, ({ url_file, secret_file, ...values }, key) => {
  const url = secretOf(key, 'url', values.url, url_file).trim();
  if (url === '') throw key.error('needs url or url_file');
  key.at(url_file === '' ? 'url' : 'url_file').attempt(() => parseHttpUrl(url));
  return { ...values, url, secret: secretOf(key, 'secret', values.secret, secret_file) };
});

export const webhooks = list('Who is told of verdicts, and of images that need one.', webhook);
