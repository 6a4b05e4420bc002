import { HermesError, messageOf } from '@hermes/core';

/** The database cannot be used, for a reason that its operator can mend. */
export class DatabaseError extends HermesError {
  override name = 'DatabaseError';
  /** The server is not answering, as opposed to answering no. */
  readonly outage: boolean;

  constructor(message: string, options: { outage: boolean; cause?: unknown }) {
    super(message, options);
    this.outage = options.outage;
  }
}

/** The server answers, but is not one that hermes may decide on. That counts as an outage, since a failover ends it. */
export class NotPrimaryError extends Error {
  readonly code = 'NOT_PRIMARY';
}

/** A pattern for an error's code, for its code and message, or for its message when it has no code; and the cause, in which {message} is that message. */
type Causes = [pattern: RegExp, cause: string][];

const OUTAGES: Causes = [
  [/^ECONNREFUSED$/, 'the connection was refused. Is Postgres running there?'],
  [/^connect ENOENT$/, 'its socket does not exist. Is Postgres running there?'],
  [/^(ENOTFOUND|EAI_\w+)$/, 'its host name does not resolve'],
  [/^(EHOSTUNREACH|EHOSTDOWN|ENETUNREACH|ENETDOWN|EADDRNOTAVAIL)$/, 'there is no route to its host'],
  [
    /^(ETIMEDOUT|connect EAGAIN|timeout expired|Query read timeout)$|^timeout exceeded when|due to connection timeout$/,
    'it did not answer in time',
  ],
  [
    /^(ECONNRESET|ECONNABORTED|EPIPE|0800[0136]|57P05|25P03)$|^Connection terminated unexpectedly|^Client has encountered a connection error/,
    'the connection was lost',
  ],
  [/^57P0[12]$/, 'it is shutting down, or ended the connection ({message})'],
  [/^(57P03|53300)$/, 'it is not taking connections ({message})'],
  [/^25006$/, 'it is read-only ({message})'],
  [/^NOT_PRIMARY$/, '{message}'],
  // Poolers and proxies give one code to all that they report.
  [
    /^(08P01|XX000) .*(_timeout|server (conn crashed|shutting down|login has been failing)|(cannot|couldn't) connect to|no more connections|max client)/i,
    'its pooler or proxy has no connection to give ({message})',
  ],
];

const REFUSALS: Causes = [
  [/^28P01$/, 'the user or password is wrong or missing ({message})'],
  [
    /^(28000|08P01|XX000) .*(no encryption|SSL off|SSL (connection is )?required|connection is insecure)/,
    'it refused a login without TLS ({message}). Set sslmode, best to verify-full',
  ],
  [/^28000$/, 'it refused the login ({message})'],
  [/^3D000$/, 'it does not exist. Create it, or correct its name'],
  [/^42501$/, 'this login lacks a privilege ({message})'],
  [
    /^(42P05|26000)$/,
    'a prepared statement went astray ({message}), as behind a pooler in transaction mode. Connect directly, or in session mode',
  ],
  [/^(08P01|XX000)$/, '{message}'],
  [/^CHANNEL_BINDING$/, '{message}'],
  [/^53100$/, 'its disk is full'],
  [/^connect (EACCES|EPERM)$/, 'this user may not connect to it ({message})'],
  [/^SASL: /, 'the login failed ({message})'],
  [/^The server does not support SSL/, 'sslmode asks for TLS, which the server does not offer'],
  [/^There was an error establishing an SSL/, 'it did not answer the request for TLS as Postgres would'],
  [/^ERR_TLS_CERT_ALTNAME_INVALID$/, 'its TLS certificate is for another host ({message})'],
  [
    /SELF_SIGNED|^UNABLE_TO_(GET|VERIFY)_|^INVALID_CA$/,
    'its TLS certificate is not from a trusted CA ({message}). Check db.ca_file',
  ],
  [/^(CERT_|ERR_TLS_|ERR_SSL_|ERR_OSSL_)|^(EPROTO|INVALID_PURPOSE)$/, 'TLS failed ({message})'],
];

/**
 * One clear message for what node-postgres throws when the server cannot be used, or null for any other error.
 * Pass only what a database call threw: a refused connection to anything else looks the same.
 */
export function explainDatabaseError(error: unknown, description: string): DatabaseError | null {
  if (error instanceof DatabaseError) return error;
  const found = causeOf(error);
  return found && failure(description, found, error);
}

/** The same for several servers, each of which failed in its own way. It is an outage only if none of them said no. */
export function explainFailures(errors: ReadonlyMap<string, unknown>, description: string): DatabaseError {
  const causes = [...errors].map(([server, error]) => {
    const { outage, text } = causeOf(error) ?? { outage: false, text: messageOf(error) };
    return { outage, text: `${server}: ${text}` };
  });
  const all = { outage: causes.every(({ outage }) => outage), text: causes.map(({ text }) => text).join('; ') };
  return failure(description, all, new AggregateError(errors.values()));
}

/** Postgres's code for an error, also once that has been explained. */
export function codeOf(error: unknown): unknown {
  if (error instanceof DatabaseError) return codeOf(error.cause);
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

interface Cause {
  readonly outage: boolean;
  readonly text: string;
}

function failure(description: string, { outage, text }: Cause, cause: unknown): DatabaseError {
  return new DatabaseError(`Cannot ${outage ? 'reach' : 'use'} ${description}: ${text}`, { outage, cause });
}

function causeOf(error: unknown): Cause | null {
  // A host with several addresses fails once for each.
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (!(first instanceof Error) || first instanceof HermesError) return null;

  const { code, syscall, message } = first as NodeJS.ErrnoException;
  const signs = code ? [code, `${syscall} ${code}`, `${code} ${message}`] : [message];
  const among = (causes: Causes): string | undefined =>
    causes.find(([pattern]) => signs.some((sign) => pattern.test(sign)))?.[1];
  const outage = among(OUTAGES);
  const text = (outage ?? among(REFUSALS))?.replace('{message}', () => messageOf(first).trim());
  return text ? { outage: outage !== undefined, text } : null;
}
