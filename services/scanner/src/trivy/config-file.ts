import { readTextFile } from '@hermes/config';
import { isObject, messageOf } from '@hermes/core';
import { parse } from 'yaml';
import { TrivyUnavailableError } from './errors.ts';

// The flags that hermes acts on itself, by their keys in trivy.yaml.
const FLAG_OF_KEY: ReadonlyMap<string, string> = new Map([
  ['scan.scanners', 'scanners'],
  ['image.image-config-scanners', 'image-config-scanners'],
  ['db.repository', 'db-repository'],
  ['db.java-repository', 'java-db-repository'],
  ['db.skip-update', 'skip-db-update'],
  ['db.java-skip-update', 'skip-java-db-update'],
]);

/** What a `--config` file sets of the flags that hermes acts on, as pairs of name and value. */
export function readConfigFile(path: string): [name: string, value: string][] {
  const settings = settingsIn(path);
  // Every other key gives way to a flag. This one would switch off the search for vulnerabilities unseen.
  if (settings.has('scan.security-checks')) {
    throw new TrivyUnavailableError(`${path} has the outdated key scan.security-checks: rename it to scan.scanners`);
  }
  return [...FLAG_OF_KEY].flatMap(([key, name]) => {
    const value = String(settings.get(key) ?? '');
    return value === '' ? [] : [[name, value]];
  });
}

/** The VEX sources that a `--config` file names. What is wrong with the file itself is for `readConfigFile` to say. */
export function vexSourcesIn(path: string): string[] {
  try {
    return String(settingsIn(path).get('vulnerability.vex') ?? '')
      .split(',')
      .filter(Boolean);
  } catch {
    return [];
  }
}

function settingsIn(path: string): Map<string, unknown> {
  try {
    // The plain form of an error quotes no line of the file, which may hold a password.
    return new Map(flatten(parse(readTextFile(path), { merge: true, prettyErrors: false, logLevel: 'error' }), ''));
  } catch (error) {
    throw new TrivyUnavailableError(`the file for trivy's --config is of no use: ${messageOf(error)}`);
  }
}

/** trivy takes keys in any letter case, nested or joined by dots. */
function flatten(section: unknown, prefix: string): [string, unknown][] {
  if (!isObject(section)) return [];
  return Object.entries(section).flatMap(([name, value]): [string, unknown][] => {
    const key = prefix + name.toLowerCase();
    return isObject(value) ? flatten(value, `${key}.`) : [[key, value]];
  });
}
