/** Whether a secret is the placeholder key that Debian's ssl-cert package makes. */
export function isSnakeoilKey({ id, path }: { readonly id: string; readonly path: string }): boolean {
  return id === 'private-key' && /^\/?etc\/ssl\/private\/ssl-cert-snakeoil\.key$/.test(path);
}
