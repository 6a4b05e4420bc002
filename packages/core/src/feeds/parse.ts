import { HermesError } from '../errors.ts';
import { objectOf, textOf } from '../json.ts';
import { parseDocument } from '../text/document.ts';
import { quoted } from '../text/printable.ts';
import { timeOf } from '../text/time.ts';

/** One edition of a feed. */
export interface Feed<Value> {
  readonly publishedAt: Date;
  /** By the advisory's id, in upper case. */
  readonly entries: ReadonlyMap<string, Value>;
}

const ROWS_BETWEEN_PAUSES = 2000;
const ID = /^[A-Z][\w.:-]{2,99}$/;

/** CISA's catalogue, as JSON: the day on which each advisory entered it. */
export function parseKev(text: string): Feed<Date> {
  const { dateReleased, vulnerabilities } = parseDocument(text);
  const publishedAt = timeOf(dateReleased);
  if (publishedAt === null || !Array.isArray(vulnerabilities)) {
    throw new HermesError('it is not CISA\'s catalogue, which has a "dateReleased" and "vulnerabilities"');
  }
  const entries = vulnerabilities.map(objectOf).map(({ cveID, dateAdded }, index): [string, Date] => {
    const id = textOf(cveID)?.trim().toUpperCase() ?? '';
    if (!ID.test(id)) throw new HermesError(`vulnerability ${index + 1} has no "cveID"`);
    return [id, timeOf(dateAdded) ?? publishedAt];
  });
  return feedOf(publishedAt, new Map(entries));
}

/**
 * FIRST's daily scores: a comment with their date, and then a table with the columns `cve` and `epss`. It has some
 * 300,000 rows, so `pause` is awaited now and then, which lets a gateway in the same process answer.
 */
export async function parseEpss(text: string, pause?: () => Promise<unknown>): Promise<Feed<number>> {
  const lines = text.split(/\r\n?|\n/);
  const start = lines.findIndex((line) => /\bcve\b/i.test(line) && /[,;\t]\W*epss\b|\bepss\W*[,;\t]/i.test(line));
  // A spreadsheet saves with its country's separator. No cell of this table holds that separator.
  const separator = /[,;\t]/.exec(lines[start] ?? '')?.[0] ?? ',';
  const cellsOf = (line: string): string[] => line.split(separator).map((cell) => cell.replaceAll('"', '').trim());
  const header = cellsOf(lines[start]?.toLowerCase() ?? '');
  const [idAt, scoreAt] = [header.indexOf('cve'), header.indexOf('epss')];
  if (idAt === -1 || scoreAt === -1) throw new HermesError('it has no header with the columns "cve" and "epss"');
  const publishedAt = timeOf(/score_date: *([\w:.+-]+)/i.exec(lines.slice(0, start).join('\n'))?.[1]);
  if (publishedAt === null) {
    throw new HermesError('its age is unknown: keep the first line, with "score_date:2027-03-31T12:00:00Z"');
  }
  const entries = new Map<string, number>();
  for (const [index, line] of lines.entries()) {
    if (index % ROWS_BETWEEN_PAUSES === 0) await pause?.();
    if (index <= start || !/\w/.test(line)) continue;
    const cells = cellsOf(line);
    const [id, score] = [cells[idAt]?.toUpperCase() ?? '', cells[scoreAt]?.replace(',', '.') ?? ''];
    const isScore = /^\d*\.?\d+(e[-+]?\d+)?$/i.test(score) && Number(score) <= 1;
    // A row that is cut short, or split at a decimal comma, would give a lower score.
    if (!ID.test(id) || !isScore || cells.length < header.length || cells.slice(header.length).some(Boolean)) {
      throw new HermesError(`line ${index + 1} is not a whole row with a CVE and a score from 0 to 1: ${quoted(line)}`);
    }
    entries.set(id, Math.max(Number(score), entries.get(id) ?? 0));
  }
  return feedOf(publishedAt, entries);
}

/** An empty feed would say that nothing is exploited. */
function feedOf<Value>(publishedAt: Date, entries: ReadonlyMap<string, Value>): Feed<Value> {
  if (entries.size === 0) throw new HermesError('it lists no vulnerability');
  return { publishedAt, entries };
}
