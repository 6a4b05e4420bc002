import { parseBaseUrl, parseOptionalAddress } from '../schema/addresses.ts';
import { list, optional, parsed, refined, section } from '../schema/field.ts';
import { choice, duration, integer, path, requiredText, secret, secretFile, text } from '../schema/values.ts';
import { secretOf } from '../sources/text-file.ts';
import { pipelines } from './pipelines.ts';

const group = requiredText('A group.');

const oidcKeys = section('Sign-in through OpenID Connect.', {
  // Kept as written: providers compare an issuer letter for letter, trailing slash included.
  issuer: parsed(text("The provider's URL. Empty: sign in by the link that `hermes console` prints."), (issuer) =>
    parseBaseUrl(issuer) === '' ? '' : issuer,
  ),
  client_id: text("The console's client at the provider."),
  client_secret: secret("That client's secret."),
  client_secret_file: secretFile('client_secret'),
  token_endpoint_auth_method: choice(
    'How the secret is sent. `auto` tries those that the provider lists, in this order.',
    ['auto', 'client_secret_basic', 'client_secret_post'],
    'auto',
  ),
  ca_file: path("PEM authorities for the provider's certificate."),
  scopes: list('The scopes to ask for.', requiredText('A scope.'), ['openid', 'profile', 'email']),
  groups_claim: text("The claim that lists a person's groups.", 'groups'),
  viewer_groups: list('Groups that may look.', group),
  reviewer_groups: list('Groups that may also give verdicts.', group),
});

const oidc = refined(oidcKeys, ({ client_secret_file, ...values }, key) => {
  if (values.issuer === '') {
    if (values.client_id !== '') throw key.at('client_id').error('needs console.oidc.issuer too');
    return null;
  }
  if (values.client_id === '') throw key.at('issuer').error('needs console.oidc.client_id too');
  const scopes: readonly string[] = [...new Set(['openid', ...values.scopes.flatMap((scope) => scope.split(/\s+/))])];
  return {
    ...values,
    scopes,
    client_secret: secretOf(key, 'client_secret', values.client_secret, client_secret_file),
  };
});

export const reviewConsole = section('The review console.', {
  addr: parsed(text('Where the console listens. When set, `hermes serve` runs it too.'), parseOptionalAddress),
  url: parsed(text('Its public base URL. When set, refusals and webhooks link to it.'), parseBaseUrl),
  api_requests_per_minute: integer('How many requests each caller of the API may make to each console.', 3000, 1),
  session_lifetime: duration('How long a sign-in lasts.', '12h', { min: 1 }),
  login_lifetime: optional(
    duration('How long the token from `hermes login` lasts. Left out: as long as a sign-in.', undefined, { min: 1 }),
  ),
  oidc,
  pipelines,
});
