import { HermesError, quoted } from '@hermes/core';
import type { Collector } from './found.ts';
import { hasVersion, isImageName } from './names.ts';

const COMMENT = /(^|\s)#.*/;

/** Whether a text has none of YAML's or JSON's structure. */
export function isPlainList(text: string): boolean {
  return !/:[ \t]+\S|:\s*\n[ \t]+\S|^\s*(?:[[{]|-\s|---)/m.test(text.replace(/(^|\s)#.*/g, ''));
}

/** Whether more than half of a text's lines are a name alone, as they are in neither YAML nor prose. */
export function isMostlyNames(text: string): boolean {
  const lines = linesOf(text).flatMap((line) => line.replace(COMMENT, '').trim() || []);
  return (
    2 * lines.filter((line) => isImageName(line) && (line.includes('/') || hasVersion(line))).length > lines.length
  );
}

function linesOf(text: string): string[] {
  return text.split(/\r\n?|\n/);
}

/** Names on lines of their own, or several to a line as `kubectl get -o jsonpath` prints them. */
export function readList(text: string, file: string, found: Collector): void {
  const isLenient = found.badLine !== undefined && isMostlyNames(text);
  const entries = linesOf(text).flatMap((line, index) => {
    const where = `${file}, line ${index + 1}`;
    const refuse = (message: string): never[] => {
      if (!isLenient) throw new HermesError(message);
      found.badLine?.(where, "it is not an image's name");
      return [];
    };
    const content = line.replace(COMMENT, '');
    // The line is not quoted, since it may hold a password.
    if (content.includes('=')) return refuse(`${where} is a setting, and not YAML, JSON or a list of images`);
    // `uniq -c` puts a count first.
    const words = content.replace(/^\s*\d+\s+(?=\S+\s*$)/, '').match(/[^\s,;"'\uFEFF]+/g) ?? [];
    // Most words are valid names, so prose and tables must be told from lists.
    const bare = words.filter((word) => !word.includes('/') && !hasVersion(word));
    if (words.length > 1 && 2 * bare.length >= words.length) {
      return refuse(
        `${where}: ${quoted(line.trim())} is not YAML, JSON or a list of images; give one name on each line`,
      );
    }
    return words.map((name) => ({ name, where }));
  });
  if (/^(images?|name)$/i.test(entries[0]?.name ?? '')) entries.shift();
  if (entries.length === 0) throw new HermesError(`${file} is empty`);
  if (!entries.some(({ name }) => isImageName(name)))
    throw new HermesError(`${file} is not YAML, JSON or a list of images`);
  for (const { name, where } of entries) found.image(name, where);
}
