import { isIP } from 'node:net';
import { HermesError, quoted } from '@hermes/core';

/**
 * How long servers keep an idle connection. A load balancer must close it first, or it may reuse one that is closing and
 * answer 502. Google's keeps one for 600 s, which is the longest of the usual defaults.
 */
export const KEEP_ALIVE_TIMEOUT_MS = 620_000;

export interface ListenAddress {
  /** Undefined for every interface. An IPv6 address has no brackets. */
  readonly host: string | undefined;
  readonly port: number;
}

export function parseListenAddress(text: string): ListenAddress {
  const [, name, v6, digits] = /^(?:(?:([\w.-]*)|\[([^\]]+)\]):)?(\d{1,5})$/.exec(text) ?? [];
  if (digits === undefined || Number(digits) > 65_535 || (v6 !== undefined && isIP(v6) !== 6)) {
    throw new HermesError(`${shown(text)} is not an address: write :8080, 127.0.0.1:8080 or "[::1]:8080"`);
  }
  return { host: v6 ?? (name || undefined), port: Number(digits) };
}

export function parseOptionalAddress(text: string): ListenAddress | null {
  return text === '' ? null : parseListenAddress(text);
}

/** Never quotes the text: a URL may hold a password or a token. */
export function parseHttpUrl(text: string): URL {
  const url = /^https?:\/\/[^\s/]\S*$/i.test(text) ? URL.parse(text) : null;
  if (url === null) throw new HermesError('must be a URL that starts with https:// or http://');
  return url;
}

/** A URL to which paths are appended: it has no trailing slash. `''` stays. */
export function parseBaseUrl(text: string): string {
  if (text === '') return '';
  const url = parseHttpUrl(text);
  if (url.username !== '' || url.password !== '') throw new HermesError('must not hold a user name or password');
  if (url.search !== '' || url.hash !== '') throw new HermesError('must not have a query or a fragment');
  return `${url.origin}${url.pathname.replace(/\/+$/, '')}`;
}

export function parseNetwork(text: string): string {
  const [, address = '', bits] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const family = isIP(address);
  if (family === 0 || Number(bits ?? 0) > (family === 4 ? 32 : 128)) {
    throw new HermesError(`${shown(text)} is not an IP address or a CIDR range, such as 10.0.0.0/8`);
  }
  return text;
}

/** For a value that is about to reach a parser that quotes what it refuses. */
export function withoutLogin(text: string): string {
  if (text.includes('@')) throw new HermesError('must not hold "@": a user name and password have their own keys');
  return text;
}

function shown(text: string): string {
  return quoted(withoutLogin(text));
}
