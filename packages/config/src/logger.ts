import { messageOf } from '@hermes/core';
import {
  type DestinationStream,
  destination as fileDestination,
  type Logger,
  type LoggerOptions,
  pino,
  stdTimeFunctions,
} from 'pino';
import type { Config } from './config.ts';
import { HIDDEN } from './inspect/redact.ts';
import { asText } from './log-text.ts';

export type { Logger };

const PRIORITIES: Readonly<Record<string, string>> = { trace: '7', debug: '7', info: '6', warn: '4' };
const LEVELS: Readonly<Record<string, string>> = { trace: 'DEBUG', debug: 'DEBUG', info: 'INFO', warn: 'WARN' };
const OWN_FIELDS = new Set(['time', 'level', 'msg', 'MESSAGE', 'PRIORITY']);
const SECRET_FIELDS = ['password', 'secret', 'client_secret', 'token', 'access_token', 'authorization', 'cookie'];
const SERIALIZERS = { err: describeError, error: describeError };

/** Writes a line for each entry, to stdout unless told otherwise. */
export function createLogger(log: Config['log'], destination: DestinationStream = gatheredStdout()): Logger {
  const journald = log.format === 'journald';
  const options: LoggerOptions = {
    level: log.level,
    base: null,
    messageKey: journald ? 'MESSAGE' : 'msg',
    timestamp: journald ? false : stdTimeFunctions.isoTime,
    formatters: {
      level: (name) => (journald ? { PRIORITY: PRIORITIES[name] ?? '3' } : { level: LEVELS[name] ?? 'ERROR' }),
      log: (attributes) => hideNestedSecrets(besideOwnFields(attributes)),
    },
    serializers: SERIALIZERS,
    // A last guard: callers are not meant to log these at all.
    redact: { paths: SECRET_FIELDS, censor: HIDDEN },
    hooks: { streamWrite: log.format === 'text' ? (line) => asText(hideUrlSecrets(line)) : hideUrlSecrets },
  };
  return pino(options, destination);
}

/** One write for the lines that are logged in one go, as a batch of events is. It blocks, so a slow reader loses none. */
function gatheredStdout(): DestinationStream {
  const stdout = fileDestination({ sync: true });
  // Node leaves a pipe non-blocking, and pino then sleeps for 100 ms each time that it finds it full.
  Object(process.stdout)._handle?.setBlocking?.(true);
  let gathered = '';
  function flush(): void {
    process.off('exit', flush);
    const text = gathered;
    gathered = '';
    stdout.write(text);
  }
  return {
    write(line) {
      if (gathered === '') {
        queueMicrotask(flush);
        process.on('exit', flush);
      }
      gathered += line;
    },
  };
}

/** One level down. pino's wildcard paths would triple the cost of a line. */
function hideNestedSecrets(attributes: Record<string, unknown>): Record<string, unknown> {
  let safe = attributes;
  for (const name in attributes) {
    const value = attributes[name];
    if (typeof value !== 'object' || value === null || (value instanceof Error && name in SERIALIZERS)) continue;
    const secrets = SECRET_FIELDS.filter((field) => field in value).map((field) => [field, HIDDEN]);
    if (secrets.length > 0) safe = { ...safe, [name]: { ...value, ...Object.fromEntries(secrets) } };
  }
  return safe;
}

/** An attribute called `level` or `time` would otherwise pass for the line's own. */
function besideOwnFields(attributes: Record<string, unknown>): Record<string, unknown> {
  if (!Object.keys(attributes).some((name) => OWN_FIELDS.has(name))) return attributes;
  return Object.fromEntries(
    Object.entries(attributes).map(([name, value]) => [OWN_FIELDS.has(name) ? `${name}_` : name, value]),
  );
}

/** Libraries hang whole clients and requests on their errors, logins included, so only these parts are logged. */
function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  const cause = error.cause instanceof Error ? messageOf(error.cause) : undefined;
  return { type: error.name, message: messageOf(error), code: Object(error).code, cause, stack: error.stack };
}

/** Drops the login and the query, where a signature would be, from each URL in a line of JSON. */
function hideUrlSecrets(line: string): string {
  if (!line.includes('://')) return line;
  return line.replace(/:\/\/[^\s"\\]+/g, (url) =>
    url.replace(/^:\/\/[^/?]*@/, '://[hidden]@').replace(/\?.+/, '?[hidden]'),
  );
}
