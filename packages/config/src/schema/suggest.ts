import { editDistance, foldName, type HermesError } from '@hermes/core';
import type { Key } from '../sources/origin.ts';
import type { Schema } from './field.ts';

export function explainUnknownKey(section: Key, name: string, schema: Schema, root: Schema): HermesError {
  const key = section.at(name);
  const siblings = Object.keys(schema.properties ?? {});
  const suggestion = suggest(name, siblings, schema, root);
  if (suggestion === name && name.includes('.'))
    return key.error('write each part on its own line, indented below the last');
  const advice =
    suggestion === undefined ? `the keys here are ${siblings.join(', ')}` : `did you mean "${suggestion}"?`;
  // `{password:abc}` and `{password: a,bc}` make keys out of a secret. Such keys have no value.
  if (/^[\w.-]+$/.test(name) && (key.given !== null || suggestion !== undefined)) {
    return key.error(`unknown key; ${advice}`);
  }
  if (key.origin !== undefined) section.note(key.origin);
  return section.error(`has an unknown key (is a space after a colon, or a pair of quotes, missing?); ${advice}`);
}

/** A sibling that is spelled nearly so, or the same key in the section where it belongs. */
function suggest(name: string, siblings: readonly string[], schema: Schema, root: Schema): string | undefined {
  const typed = foldName(name);
  const within = (edits: number): string | undefined =>
    siblings.find((sibling) => editDistance(typed, foldName(sibling)) <= edits);
  const isIt = (path: string): boolean => foldName(path) === typed || path.endsWith(`.${name}`);
  const resembles = (sibling: string): boolean =>
    typed.length >= 3 && (foldName(sibling).includes(typed) || typed.startsWith(foldName(sibling)));
  return (
    within(0) ??
    within(1) ??
    pathsIn(schema).find(isIt) ??
    (typed.length > 4 ? within(2) : undefined) ??
    siblings.find(resembles) ??
    pathsIn(root).find(isIt)
  );
}

function pathsIn(schema: Schema): string[] {
  return Object.entries(schema.properties ?? {}).flatMap(([name, child]) => [
    name,
    ...pathsIn(child).map((path) => `${name}.${path}`),
  ]);
}
