import {
  cautionOnName,
  type Digest,
  type FormerPin,
  matchesVersion,
  mayBeAdvisory,
  type Place,
  type Platform,
  parseSearchTerm,
  refuseUnknownForm,
  type SearchTerm,
  type Severity,
  type State,
} from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { withFormerPins } from '../images/former-pins.ts';
import { counted } from './counted.ts';
import { DECLARED_PLATFORM, STATE_NOW } from './fragments.ts';
import { cautionOnIdleImages } from './idle.ts';
import { matchesOf } from './matches.ts';
import { ALL_ROWS, type Page, type Paged } from './page.ts';

export interface AffectedPackage {
  readonly package: string;
  readonly version: string;
  readonly path: string;
  /** Its source package. Null in a report from before those were stored. */
  readonly source: string | null;
  /** Its version could not be compared with the one that was asked for, so it may not match. */
  readonly uncertain: boolean;
  /** These three are null where a package was searched for. */
  readonly id: string | null;
  readonly severity: Severity | null;
  readonly fixedVersion: string | null;
}

/** One platform's manifest in one repository. */
export interface AffectedImage extends Place {
  readonly tags: readonly string[];
  /** Null while it has a tag, and if it never had one. */
  readonly formerPin: FormerPin | null;
  readonly digest: Digest;
  readonly platform: Platform | null;
  readonly state: State;
  readonly matches: readonly AffectedPackage[];
}

export interface Affected extends Paged<AffectedImage> {
  /** What the answer cannot be trusted to cover, as sentences to show with it. */
  readonly cautions: readonly string[];
}

/**
 * The images whose current report has what `parseSearchTerm` reads in the query, approved ones first. With `covers`, it
 * tells nothing of other repositories.
 */
export async function findAffected(
  db: Db,
  query: string,
  page: Page,
  covers?: (place: Place) => boolean,
): Promise<Affected> {
  const term = parseSearchTerm(query);
  const { matches, uncertain } = await narrowToVersions(db, term);
  const found =
    covers === undefined ? await loadAffected(db, matches, page) : await loadCovered(db, matches, page, covers);
  const isUnknown = found.total === 0 && !(await sql`${matchesOf(term.name)} limit 1`.execute(db)).rows[0];
  if (isUnknown) refuseUnknownForm(term);
  const sourceless = /^(cve|ghsa)-/i.test(term.name) ? 0 : await countSourcelessReports(db);
  const cautions = [
    sourceless > 0 &&
      `${sourceless === 1 ? '1 report is' : `${sourceless} reports are`} from before hermes stored source packages, and cannot be searched by those until the image is scanned again.`,
    uncertain && found.total > 0 && 'A version that could not be compared is listed too, and marked "?".',
    isUnknown && cautionOnName(term),
    mayBeAdvisory(term) && (await cautionOnIdleImages(db, covers)),
  ];
  const rows = await withFormerPins(db, found.rows, ({ tags, digest }) => (tags.length === 0 ? digest : null));
  return { ...found, rows, cautions: cautions.filter((caution) => typeof caution === 'string') };
}

/** Versions are compared here and not in SQL, each once, since there are far fewer of them than rows. */
async function narrowToVersions(
  db: Db,
  term: SearchTerm,
): Promise<{ matches: RawBuilder<unknown>; uncertain: boolean }> {
  const named = matchesOf(term.name);
  if (term.ranges.length === 0)
    return { matches: sql`select *, false as uncertain from (${named}) named`, uncertain: false };
  const { rows } = await sql<{
    type: string;
    compared: string;
  }>`select distinct type, compared from (${named}) named`.execute(db);
  const wanted = rows.flatMap((row) => {
    const match = matchesVersion(term, row.type, row.compared);
    return match === false ? [] : [{ ...row, uncertain: match === null }];
  });
  const matches = sql`
    select * from (${named}) named
    join json_to_recordset(${JSON.stringify(wanted)}) as wanted (type text, compared text, uncertain boolean) using (type, compared)`;
  return { matches, uncertain: wanted.some(({ uncertain }) => uncertain) };
}

async function countSourcelessReports(db: Db): Promise<number> {
  const { rows } = await sql<{ count: number }>`
    select count(*) from reports r join manifests m on m.scan_report = r.id
    where not r.has_sources and r.outcome <> 'not_assessed'`.execute(db);
  return rows[0]?.count ?? 0;
}

type Found = Omit<AffectedImage, 'formerPin'>;

async function loadCovered(
  db: Db,
  matches: RawBuilder<unknown>,
  { limit, offset = 0 }: Page,
  covers: (place: Place) => boolean,
): Promise<Paged<Found>> {
  const rows = (await loadAffected(db, matches, ALL_ROWS)).rows.filter(covers);
  return { rows: rows.slice(offset, offset + limit), total: rows.length };
}

function loadAffected(db: Db, matches: RawBuilder<unknown>, page: Page): Promise<Paged<Found>> {
  return counted<Found>(page, (limit, offset) =>
    sql<Found & { total: number }>`
      with listed as materialized (
        select report, json_agg(json_build_object('package', package, 'version', version, 'path', path, 'id', id,
          'severity', severity, 'fixedVersion', "fixedVersion", 'source', source, 'uncertain', uncertain)
          order by package, version, path) as matches
        from (select distinct * from (${matches}) matched) x group by report
      ),
      -- The planner expects few matches, so each join here must have an index: two subqueries would be joined row by row.
      page as (
        select i.id, i.manifest, listed.matches, p.registry, p.repository, ${STATE_NOW} <> 'approved' as unserved, count(*) over () as total
        from listed join manifests m on m.scan_report = listed.report join images i on i.manifest = m.id join places p on p.id = i.repository
        order by unserved, p.registry, p.repository, i.id limit ${limit} offset ${offset}
      )
      select page.registry, page.repository, m.digest, ${DECLARED_PLATFORM} as platform, ${STATE_NOW} as state, page.matches, page.total,
        array(select t.name from tag_images ti join tags t on t.id = ti.tag where ti.image = page.id order by t.name) as tags
      from page join manifests m on m.id = page.manifest
      order by page.unserved, page.registry, page.repository, page.id`.execute(db),
  );
}
