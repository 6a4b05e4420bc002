import { closestSpelling } from '@hermes/core';
import { root } from '../config.ts';
import type { Schema } from '../schema/field.ts';
import { variableFor } from '../sources/environment.ts';
import type { Env, Path } from '../sources/origin.ts';

/** A variable that hermes ignores, though it was likely meant for it. */
export interface StrayVariable {
  readonly name: string;
  readonly meant: string;
}

// Kubernetes sets these for each Service whose name begins with "hermes".
const SERVICE_LINK = /_SERVICE_(HOST|PORT)(_|$)|_PORT_\d+_(TCP|UDP|SCTP)/;
const SYNONYMS = /(?<=^HERMES_)(DATABASE|POSTGRES|PG)(?=_)/;

/** Other unknown `HERMES_*` variables are left alone: pipelines and other programs use the prefix too. */
export function strayVariables(env: Env = process.env): StrayVariable[] {
  const known = ['HERMES_CONFIG', ...variablesIn(root.schema, [])];
  return Object.entries(env).flatMap(([name, value = '']) => {
    if (!/^hermes/i.test(name) || known.includes(name)) return [];
    if (SERVICE_LINK.test(name) || (name.endsWith('_PORT') && value.includes('://'))) return [];
    const meant = nearestVariable(name.toUpperCase().replace(SYNONYMS, 'DB'), known);
    return meant === undefined ? [] : [{ name, meant }];
  });
}

function variablesIn({ properties }: Schema, path: Path): string[] {
  if (properties === undefined) return [variableFor(path)];
  return Object.entries(properties).flatMap(([name, child]) => variablesIn(child, [...path, name]));
}

function nearestVariable(name: string, known: readonly string[]): string | undefined {
  const withoutPrefix = (variable: string): string => variable.replace(/^HERMES[\W_]*/, '');
  const withoutSection = (variable: string): string => variable.slice(variable.indexOf('_') + 1);
  const [typed, choices] = [withoutPrefix(name), known.map(withoutPrefix)];
  const meant =
    closestSpelling(typed, choices) ??
    // Too long, as DB_USERNAME or REGISTRIES_0_HOST.
    choices.findLast((choice) => typed.startsWith(choice)) ??
    // Cut short, as DB_PASS, or without its section, as TLS_CERT.
    choices.find((choice) => (typed.includes('_') && choice.startsWith(typed)) || withoutSection(choice) === typed);
  return meant && `HERMES_${meant}`;
}
