import { parseBaseUrl } from '../schema/addresses.ts';
import { parsed, refined, section } from '../schema/field.ts';
import { path, secret, text } from '../schema/values.ts';

const keys = section('The server that commands work through, in the place of a database.', {
  url: parsed(
    text("The console's base URL. Empty: commands use the database, or the last `hermes login`."),
    parseApiUrl,
  ),
  token: secret("The token to present: one of hermes's, or a pipeline's OIDC token."),
  token_file: path('A file that holds `token`. It is read for each request, so it may rotate.'),
  audience: text("The audience for which to ask GitHub Actions for a job's OIDC token. Empty: `url`."),
  ca_file: path("PEM authorities for the console's certificate."),
});

export const api = refined(keys, (values, key) => {
  if (values.token !== '' && values.token_file !== '') {
    throw key.at('token_file').error('set either token or token_file, not both');
  }
  return values;
});

export function parseApiUrl(text: string): string {
  return parseBaseUrl(text).replace(/\/api\/v1$/, '');
}
