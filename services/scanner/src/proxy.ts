/** As for registries, loopback is never proxied. */
export function noProxy(): string {
  const given = process.env.NO_PROXY || process.env.no_proxy || '';
  return given.trim() === '*' ? '*' : `localhost,127.0.0.1,[::1],${given}`;
}
