import type { ImageName } from '../names/reference.ts';
import type { PolicyRule } from './rule.ts';

/** The names that any of a rule's patterns covers. */
export function coveredNames<Name extends ImageName>({ match }: PolicyRule, names: readonly Name[]): Name[] {
  return names.filter((name) => match.some((pattern) => matchesPattern(pattern, name)));
}

/**
 * Whether `registry/repository[:tag]` covers a name. Each part is matched on its own, so a `*` never reaches from one
 * into the next. With no tag, a pattern covers every tag, and an image known only by its digest.
 */
export function matchesPattern(pattern: string, name: ImageName): boolean {
  const [, registry, repository = '', tag] = /^([^/]+)\/([^:]+)(?::(.+))?$/.exec(pattern) ?? [];
  if (registry === undefined || !matchesRegistry(registry, name.registry)) return false;
  if (!matchesGlob(repository, name.repository)) return false;
  return tag === undefined || (name.tag !== null && matchesGlob(tag, name.tag));
}

/** A wildcard stands only for whole labels at the front: anyone can register `quay.io.example` or `notquay.io`. */
function matchesRegistry(pattern: string, registry: string): boolean {
  return pattern === '*' || (pattern.startsWith('*.') ? registry.endsWith(pattern.slice(1)) : pattern === registry);
}

export function matchesGlob(glob: string, text: string): boolean {
  const [first = '', ...middle] = glob.split('*');
  const last = middle.pop();
  if (last === undefined) return glob === text;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const part of middle) {
    const found = text.indexOf(part, at);
    if (found === -1) return false;
    at = found + part.length;
  }
  return text.slice(at).endsWith(last);
}
