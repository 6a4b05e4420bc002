import type { Finding } from '../reports/report.ts';
import { isSnakeoilKey } from '../reports/snakeoil.ts';
import { printableLine } from '../text/printable.ts';
import type { VexSubject } from './image.ts';
import { hidesFindings, isAbout } from './match.ts';
import type { VexStatement } from './openvex.ts';
import { parsePurl } from './purl.ts';

/** A finding that does not count, and on whose word. All of it is outside text. */
export interface HiddenFinding extends Pick<VexStatement, 'status' | 'justification' | 'author' | 'attested'> {
  readonly finding: Finding;
  /** The VEX file. Null where hermes itself knows better. */
  readonly file: string | null;
}

const SNAKEOIL = {
  status: 'not_affected',
  justification: "the placeholder key that Debian's ssl-cert package makes",
  author: 'hermes',
  file: null,
} as const;

/**
 * Takes out the findings whose latest statement says `not_affected` or `fixed`. Anyone can copy an image under another
 * name, so a finding is hidden only if that is so for each of `images`. The operator's files outrank attestations.
 */
export function applyVex(
  statements: readonly VexStatement[],
  images: readonly VexSubject[],
  findings: readonly Finding[],
): { findings: Finding[]; hidden: HiddenFinding[] } {
  const byId = Map.groupBy(
    statements
      .toSorted((a, b) => Number(!a.attested) - Number(!b.attested) || a.time.getTime() - b.time.getTime())
      .flatMap((statement) => statement.ids.map((id) => ({ id, statement }))),
    ({ id }) => id,
  );

  function wordOn(finding: Finding): Omit<HiddenFinding, 'finding'> | undefined {
    if (finding.kind === 'secret') return isSnakeoilKey(finding) ? SNAKEOIL : undefined;
    const candidates = byId.get(finding.id.toUpperCase());
    if (candidates === undefined) return undefined;
    const purl = parsePurl(finding.purl ?? '');
    const latest = images.map((image) => candidates.findLast(({ statement }) => isAbout(statement, image, purl)));
    return latest.every((each) => each && hidesFindings(each.statement)) ? latest[0]?.statement : undefined;
  }

  const counted: Finding[] = [];
  const hidden: HiddenFinding[] = [];
  for (const finding of findings) {
    const word = wordOn(finding);
    if (word === undefined) counted.push(finding);
    else {
      const { status, justification, author, file, attested } = word;
      hidden.push({ finding, status, justification, author, file, ...(attested && { attested }) });
    }
  }
  return { findings: counted, hidden };
}

/** How many findings are hidden and on whose word, safe for a terminal. Null if none is. */
export function describeHidden(hidden: readonly HiddenFinding[]): string | null {
  if (hidden.length === 0) return null;
  const words = Map.groupBy(hidden, ({ author, file, justification }) =>
    printableLine(`${author} (${file === null ? justification : `VEX, ${file}`})`, 200),
  );
  const parts = [...words].map(([word, { length }]) => `${length} on the word of ${word}`);
  return `${hidden.length === 1 ? '1 finding is' : `${hidden.length} findings are`} hidden: ${parts.join(', ')}`;
}
