import { parseBaseUrl } from '../schema/addresses.ts';
import { parsed, section } from '../schema/field.ts';
import { path, secret, text } from '../schema/values.ts';

export const api = section('The server that commands work through, in the place of a database.', {
  url: parsed(text("The console's base URL. Empty: commands use the database."), (url) =>
    parseBaseUrl(url).replace(/\/api\/v1$/, ''),
  ),
  token: secret('The token to present.'),
  ca_file: path("PEM authorities for the console's certificate."),
});
