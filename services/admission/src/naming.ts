import type { Config } from '@hermes/config';
import { type PodNaming, parseRegistry } from '@hermes/core';
import { isListed } from '@hermes/review';

export function podNamingOf(config: Config): PodNaming {
  const gatewayHosts = new Set([...ownHosts(config), ...config.admission.hosts]);
  return { aliases: config.aliases, defaultRegistry: config.server.default_registry, gatewayHosts };
}

/** The host of `server.url`, or with none, the address at which the gateway listens. */
function ownHosts(config: Config): string[] {
  const { url, addr } = config.server;
  if (url !== '') {
    const { host, port, protocol } = new URL(url);
    return validHosts(protocol === 'http:' && port === '' ? [host, `${host}:80`] : [host]);
  }
  const { host = '::', port } = addr;
  const isLocal = ['::', '0.0.0.0', '127.0.0.1', 'localhost'].includes(host);
  const names = isLocal ? ['localhost', '127.0.0.1'] : [host.includes(':') ? `[${host}]` : host];
  return validHosts(names.map((name) => `${name}:${port}`)).filter((each) => !isListed(config, each));
}

function validHosts(hosts: readonly string[]): string[] {
  return hosts.flatMap((host) => {
    try {
      return [parseRegistry(host)];
    } catch {
      // No image's name can begin with it.
      return [];
    }
  });
}
