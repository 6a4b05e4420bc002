import type { LeadingName } from '@hermes/db';
import { formatOtherName } from '@hermes/review';
import type { Section } from '../terminal/fit.ts';

const MAX_NAMES_SHOWN = 20;

/** The other names that a withdrawal takes out of service, under a title. Nothing if there are none. */
export function otherNameLines(title: string, names: readonly LeadingName[]): string[] {
  if (names.length === 0) return [];
  const shown = names.slice(0, MAX_NAMES_SHOWN).map((name) => `  ${formatOtherName(name)}`);
  const more = names.length - shown.length;
  return [title, ...shown, ...(more > 0 ? [`  and ${more} more, which --json lists`] : [])];
}

/** The same for a screen that may have no room for them all, and so always says how many there are. */
export function otherNameSection(names: readonly LeadingName[]): Section {
  const title = `REJECT would also stop it being served under ${names.length} other name${names.length === 1 ? '' : 's'}.`;
  return {
    lines: names.length === 0 ? [] : [title],
    items: names.map((name) => `  ${formatOtherName(name)}`),
    weight: 3,
  };
}

export function otherNamesJson(names: readonly LeadingName[]): object[] {
  return names.map(({ registry, repository, tag, digest, platforms }) => {
    const name = { registry, repository, tag, digest, platforms };
    return { image: formatOtherName(name), ...name };
  });
}
