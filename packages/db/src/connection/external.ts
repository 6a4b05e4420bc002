import { HermesError } from '@hermes/core';
import { clientOptions, connectingTo, type DatabaseLocation, type ExternalSettings } from './location.ts';
import { formatServer, type Server } from './primary.ts';
import { tlsOptions } from './tls.ts';
import { type Keywords, parseDatabaseUrl } from './url.ts';

// hermes needs a writable primary whichever of these is given.
const SESSION_ATTRS = ['any', 'read-write', 'primary'];
const STANDBY_ATTRS = ['read-only', 'standby', 'prefer-standby'];

export function locateExternal(settings: ExternalSettings): DatabaseLocation {
  const keywords = keywordsOf(settings);
  const { user = 'hermes', password = '', dbname = 'hermes', application_name, options, connect_timeout } = keywords;
  checkSessionAttrs(keywords.target_session_attrs ?? 'any');
  oneOf('gssencmode', keywords.gssencmode, ['disable', 'prefer']);
  const negotiation = oneOf('sslnegotiation', keywords.sslnegotiation, ['postgres', 'direct']);
  const binding = oneOf('channel_binding', keywords.channel_binding, ['disable', 'prefer', 'require']);
  const servers = serversOf(keywords);
  if ((binding === 'require' || negotiation === 'direct') && servers.some(({ ssl }) => !ssl)) {
    const setting = binding === 'require' ? 'channel_binding=require' : 'sslnegotiation=direct';
    throw new HermesError(`The database's ${setting} needs TLS, so neither sslmode=disable nor a Unix socket`);
  }
  const login = clientOptions({
    ...(servers[0] as Server),
    user,
    password,
    database: dbname,
    ...(application_name && { application_name }),
    ...(options && { options }),
    sslnegotiation: negotiation,
    enableChannelBinding: binding !== 'disable',
    ...(connect_timeout && {
      connectionTimeoutMillis: wholeNumber('connect_timeout', connect_timeout, 0, 86_400) * 1000,
    }),
  });
  return {
    ...connectingTo(login, servers, { mustBind: binding === 'require' }),
    description: `the database ${dbname} at ${servers.map(formatServer).join(',')}`,
    embedded: false,
    release: async () => {},
  };
}

/** The first choice is the default. */
function oneOf<Choice extends string>(name: string, value: string | undefined, choices: readonly Choice[]): Choice {
  const choice = choices.find((each) => each === (value ?? each));
  if (choice === undefined) throw new HermesError(`The database's ${name} must be one of: ${choices.join(', ')}`);
  return choice;
}

function checkSessionAttrs(value: string): void {
  if (SESSION_ATTRS.includes(value)) return;
  const why = STANDBY_ATTRS.includes(value)
    ? `${value} asks for a standby, which could serve a withdrawn image. It `
    : '';
  throw new HermesError(`The database's target_session_attrs ${why}must be one of: ${SESSION_ATTRS.join(', ')}`);
}

/** As libpq reads its lists: one port serves every host, and an empty item takes the default. */
function serversOf(keywords: Keywords): Server[] {
  const itemsOf = (list = ''): string[] => list.split(',').map((item) => item.trim());
  const [hosts, ports] = [itemsOf(keywords.host), itemsOf(keywords.port)];
  if (ports.length !== 1 && ports.length !== hosts.length) {
    throw new HermesError(
      `The database has ${hosts.length} hosts and ${ports.length} ports: give one port, or one for each host`,
    );
  }
  return hosts.map((host, index) => {
    if (/^(?:[^:/]*|\[.*\]):\d*$/.test(host)) {
      throw new HermesError("The database's host must have no port; for hosts with different ports, use db.url");
    }
    return {
      host: host.replace(/^\[(.*)\]$/, '$1') || 'localhost',
      port: wholeNumber('port', (ports[index] ?? ports[0]) || '5432', 1, 65_535),
      // Postgres speaks no TLS on a Unix socket, and libpq does not ask for it there.
      ssl: !host.startsWith('/') && tlsOptions(keywords),
    };
  });
}

/** What the URL leaves out comes from the other keys, so that its password can be kept in a file. */
function keywordsOf({ url, name, ca_file, port, host, user, password, sslmode }: ExternalSettings): Keywords {
  const keys = { host, port: String(port), user, password, sslmode };
  const set = Object.entries({ ...keys, dbname: name, sslrootcert: ca_file }).filter(([, value]) => value);
  const fromUrl = url ? parseDatabaseUrl(url) : {};
  const keywords: Keywords = { ...Object.fromEntries(set), ...fromUrl };
  // A URL that names a CA or requires channel binding asks for TLS, as it does of libpq.
  const impliesTls = fromUrl.sslrootcert || fromUrl.channel_binding === 'require';
  if (impliesTls && !fromUrl.sslmode && (keywords.sslmode ?? 'disable') === 'disable') {
    keywords.sslmode = fromUrl.sslrootcert === 'system' ? 'verify-full' : 'require';
  }
  return keywords;
}

function wholeNumber(name: string, text: string, least: number, most: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new HermesError(`The database's ${name} must be a whole number from ${least} to ${most}`);
}
