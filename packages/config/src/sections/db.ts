import { objectOf } from '@hermes/core';
import { withoutLogin } from '../schema/addresses.ts';
import { parsed, refined, section } from '../schema/field.ts';
import { choice, integer, path, secret, secretFile, text } from '../schema/values.ts';
import { secretOf } from '../sources/text-file.ts';

export const REPLACED_BY_URL: readonly string[] = ['host', 'port', 'user', 'name', 'sslmode'];

const keys = section('An external Postgres. With no key set here, an embedded one runs under `data_dir`.', {
  host: parsed(
    text("Host name, address, or the folder of Postgres's socket. Several may be given, with commas.", 'localhost'),
    withoutLogin,
  ),
  port: integer('Port.', 5432, 1, 65_535),
  user: text('Login.', 'hermes'),
  password: secret('Password.'),
  password_file: secretFile('password'),
  name: text('Database.', 'hermes'),
  sslmode: choice('As libpq means it.', ['disable', 'require', 'verify-ca', 'verify-full'], 'disable'),
  ca_file: path('PEM authorities for `verify-ca` and `verify-full`.'),
  url: secret(
    'A `postgres://` URL, instead of `host`, `port`, `user`, `name` and `sslmode`. It may name several hosts, with commas, and `target_session_attrs`.',
  ),
  url_file: secretFile('url'),
});

export const db = refined(keys, ({ password_file, url_file, ...values }, key) => {
  const given = Object.keys(objectOf(key.given));
  if (given.length === 0) return null;
  const url = secretOf(key, 'url', values.url, url_file).trim();
  if (url !== '') {
    const urlKey = key.at(url_file === '' ? 'url' : 'url_file');
    if (!/^postgres(ql)?:\/\//.test(url)) throw urlKey.error('must give a URL that starts with postgres://');
    const rival = given.find((name) => REPLACED_BY_URL.includes(name));
    const where = urlKey.origin === undefined ? '' : ` (${urlKey.origin.label})`;
    if (rival !== undefined) throw key.at(rival).error(`db.url${where} replaces this key; remove one of the two`);
  } else if (values.host.split(',').some((host) => /^[^:]*:(\d+$|\/\/)/.test(host.trim()))) {
    throw key.at('host').error('must be a host alone; the port goes in db.port, and a URL in db.url');
  }
  return { ...values, url, password: secretOf(key, 'password', values.password, password_file) };
});
