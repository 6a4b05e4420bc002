import {
  type Aliases,
  HermesError,
  isTag,
  namesRegistry,
  parseRegistry,
  placeIn,
  quoted,
  resolveRegistry,
} from '@hermes/core';

/** A policy pattern in the spelling that image names have, so that it cannot miss them by an alias or `library/`. */
export function parsePattern(text: string, aliases: Aliases): string {
  if (text === '*') return '*/*';
  const refuse = (why: string): HermesError => new HermesError(`${quoted(text)} is not a pattern: ${why}`);
  if (/@|:\/\//.test(text)) throw new HermesError('a pattern has no scheme, login or digest');
  const [, host = '', path = '', tag] = /^([^/]+)\/([^:]+)(?::(.*))?$/.exec(text) ?? [];
  if (host !== '*' && !namesRegistry(host, aliases)) {
    throw refuse('write a registry and a repository, such as docker.io/library/*');
  }
  if (/\*/.test(host.replace(/^\*(\.|$)/, ''))) {
    throw refuse('a registry is spelled out, or is "*" or "*.example.com", so that no look-alike matches');
  }
  if (!/^[a-z0-9*][a-z0-9*._-]*(?:\/[a-z0-9*][a-z0-9*._-]*)*$/.test(path)) {
    throw refuse('a repository has lower-case letters, digits, ".", "_", "-", "/" and "*"');
  }
  if (tag !== undefined && !isTag(tag.replaceAll('*', 'x')))
    throw refuse('a tag has letters, digits, ".", "_", "-" and "*"');
  const registry = registryOf(host, aliases);
  const repository = path.includes('*') ? path : placeIn(registry, path).repository;
  return `${registry}/${repository}${tag === undefined ? '' : `:${tag}`}`;
}

function registryOf(host: string, aliases: Aliases): string {
  if (host === '*') return host;
  return host.startsWith('*.') ? `*.${parseRegistry(host.slice(2))}` : resolveRegistry(host, aliases);
}

/** A caller's pattern. A report belongs to a digest, whatever its tags, so only whole repositories can be kept apart. */
export function parseRepositoryPattern(text: string, aliases: Aliases): string {
  const pattern = parsePattern(text, aliases);
  if (!/\/.*:/.test(pattern)) return pattern;
  throw new HermesError(`${quoted(text)} has a tag, but a caller sees whole repositories; leave the tag out`);
}
