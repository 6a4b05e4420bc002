import { readSecretFile, readTextFile } from '@hermes/config';
import { DOCKER_HUB, namesRegistry, resolveRegistry } from '@hermes/core';
import { type Option, valuesOf } from './options.ts';
import type { Job, TrivyConfig } from './runner.ts';

type Listed = TrivyConfig['registries'][number];

/**
 * Points a download at the mirrors that `flag` names, each with the address, authority and login of its entry in
 * `registries`. The logins go into a Docker configuration: that ties each to its host, and keeps it out of `ps`.
 */
export function reachMirrors(
  config: TrivyConfig,
  options: readonly Option[],
  flag: string,
): Pick<Job, 'args' | 'files'> {
  const mirrors = valuesOf(options, flag).map((reference) => locate(config, reference));
  const auths = mirrors.flatMap(({ entry, host }) =>
    entry?.username ? [[keyOf(host), { auth: loginOf(entry) }]] : [],
  );
  const authorities = mirrors.flatMap(({ entry }) => (entry?.ca_file ? [readTextFile(entry.ca_file)] : []));
  const isPlainHttp = mirrors.length > 0 && mirrors.every(({ entry }) => entry?.url.startsWith('http:'));
  return {
    args: [
      ...mirrors.map(({ reference }) => `--${flag}=${reference}`),
      ...(authorities.length > 0 ? ['--cacert=mirrors.pem'] : []),
      // trivy has one switch for all hosts, and it also turns off the check of certificates.
      ...(isPlainHttp ? ['--insecure'] : []),
    ],
    files: {
      'config.json': Buffer.from(JSON.stringify({ auths: Object.fromEntries(auths) })),
      'mirrors.pem': Buffer.from(authorities.join('\n')),
    },
  };
}

function locate(
  { registries, aliases }: TrivyConfig,
  reference: string,
): { reference: string; host: string; entry?: Listed } {
  const [first = '', ...rest] = reference.split('/');
  const hasHost = rest.length > 0 && namesRegistry(first, aliases);
  const registry = hasHost ? resolveRegistry(first, aliases) : DOCKER_HUB;
  const entry = registries.find(({ host }) => host === registry);
  const url = URL.parse(entry?.url ?? '');
  // trivy cannot dial a registry below a path, and the login is for no other address.
  if (entry === undefined || (url !== null && url.pathname !== '/')) return { reference, host: registry };
  const host = url?.host ?? registry;
  return { reference: `${host}/${hasHost ? rest.join('/') : reference}`, host, entry };
}

function keyOf(host: string): string {
  return host === DOCKER_HUB ? 'https://index.docker.io/v1/' : host;
}

/** The file is read each time, since the password in it may have been replaced. */
function loginOf({ username, password, password_file: file }: Listed): string {
  return Buffer.from(`${username}:${file ? readSecretFile(file) : password}`).toString('base64');
}
