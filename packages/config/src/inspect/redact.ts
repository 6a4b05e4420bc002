export const HIDDEN = '[hidden]';

// trivy has many flags that take a login, a token or a header, and gains more. So the harmless ones are listed.
const HARMLESS_FLAGS = new Set(
  `-s --severity --scanners --image-config-scanners --pkg-types --pkg-relationships --ignore-status --ignorefile
  --ignore-policy --skip-dirs --skip-files --file-patterns --timeout --parallel --detection-priority -c --config
  --secret-config --vuln-severity-source --db-repository --java-db-repository --checks-bundle-repository -f --format
  --report --table-mode --max-image-size`.split(/\s+/),
);
const SECRET_FLAG = /^-p$|pass|token|header|key|credential/;

/** Drops the login, the query and the fragment of a URL. */
export function redactUrls(text: string): string {
  // Where an @ comes late, nothing tells the login from the path or the query.
  if (/:\/\/.*[/?#].*@/s.test(text)) return text.replace(/:\/\/.*/s, `://${HIDDEN}`);
  return text.replace(/:\/\/.*@/s, `://${HIDDEN}@`).replace(/(:\/\/[^?#]*[?#]).+/s, `$1${HIDDEN}`);
}

/** Keeps only the host, since a mirror may take its token in the path. */
export function redactDownloadUrl(text: string): string {
  return redactUrls(text).replace(/(:\/\/[^/?#]*\/).+/s, `$1${HIDDEN}`);
}

/** Keeps the names of trivy's flags, and the values of the harmless ones. */
export function redactArguments(args: readonly string[]): string[] {
  // A value may hold a login or a query, or further flags that were not split off.
  const shownValue = (flag: string, value: string): string =>
    HARMLESS_FLAGS.has(flag) && !/[@?]|\s-/.test(value) ? value : HIDDEN;
  return args.map((argument, index) => {
    const before = args[index - 1] ?? '';
    const [, flag, value] = /^(-[a-z]|--[a-z][a-z0-9-]*)(?:=(.*))?$/s.exec(argument) ?? [];
    // A password may look like a flag.
    const isValue = flag === undefined || (/^-[^=]*$/.test(before) && SECRET_FLAG.test(before));
    if (isValue) return shownValue(before, argument);
    return value === undefined ? flag : `${flag}=${shownValue(flag, value)}`;
  });
}
