import { HermesError } from '@hermes/core';

const KEYWORDS = [
  'host',
  'port',
  'user',
  'password',
  'dbname',
  'sslmode',
  'sslrootcert',
  'sslcert',
  'sslkey',
  'sslnegotiation',
  'channel_binding',
  'gssencmode',
  'application_name',
  'connect_timeout',
  'options',
  'target_session_attrs',
] as const;

// Hosts print these for libpq's tuning, or for Prisma and other drivers. None bears on security or on which data is read.
const IGNORED =
  /^(keepalives(_idle|_interval|_count)?|tcp_user_timeout|fallback_application_name|client_encoding|pgbouncer|supa|connection_limit|pool_timeout|uselibpqcompat)$/;

/** A connection's parameters, under libpq's names. */
export type Keywords = Partial<Record<(typeof KEYWORDS)[number], string>>;

// The URL class will not do: libpq allows a login with no host, and does not read `+` as a space.
const SHAPE =
  /^postgres(?:ql)?:\/\/(?:(?<user>[^:/?]*)(?::(?<password>[^/]*))?@)?(?<servers>[^/?@]*)(?:\/(?<dbname>[^?@]*))?(?:\?(?<query>.*))?$/i;
const SERVER = /^(?<host>\[[\da-f:.]+\]|[^:[\]]*)(?::(?<port>\d*))?$/i;

/** Errors never quote the URL: any part of a malformed one may be a piece of its password. */
export function parseDatabaseUrl(url: string): Keywords {
  const parts = SHAPE.exec(url.trim())?.groups;
  if (!parts) throw malformed();
  const { servers = '', query = '', ...rest } = parts;
  // `ssl=true` goes first, so that it never weakens an sslmode.
  const given = query.split('&').toSorted((a, b) => Number(b === 'ssl=true') - Number(a === 'ssl=true'));
  const parameters = given.filter(Boolean).map(splitParameter);
  const keywords: Keywords = {};
  for (const [name, value] of [...Object.entries({ ...rest, ...splitServers(servers) }), ...parameters]) {
    if (IGNORED.test(name)) continue;
    const keyword = KEYWORDS.find((known) => known === name);
    if (!keyword) throw new HermesError(`db.url has a parameter that is not one of: ${KEYWORDS.join(', ')}`);
    if (value) keywords[keyword] = decode(value);
  }
  return keywords;
}

/** Turns `a:1,b:2` into the lists `a,b` and `1,2`. */
function splitServers(text: string): { host: string; port: string } {
  const servers = text.split(',').map((server) => SERVER.exec(server)?.groups);
  if (servers.includes(undefined)) throw malformed();
  const listOf = (part: string): string => servers.map((server) => server?.[part] ?? '').join(',');
  return { host: listOf('host'), port: listOf('port') };
}

function splitParameter(parameter: string): [string, string] {
  // JDBC's spelling, which libpq takes too.
  if (parameter === 'ssl=true') return ['sslmode', 'require'];
  const at = parameter.indexOf('=');
  if (at < 0) throw malformed();
  return [parameter.slice(0, at), parameter.slice(at + 1)];
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw malformed();
  }
}

function malformed(): HermesError {
  return new HermesError(
    'db.url must look like postgres://USER:PASSWORD@HOST:PORT/NAME, with commas between several HOST:PORT, and any of / ? % @ in a part percent-encoded',
  );
}
