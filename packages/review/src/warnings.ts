import {
  type Bar,
  barsOf,
  formatImage,
  formatPlatform,
  type ImageName,
  imageAt,
  indexDefect,
  isOutdated,
  type Place,
  type Platform,
  platformFlags,
  printableLine,
  shortDigest,
} from '@hermes/core';
import {
  type Db,
  loadFalseLabel,
  loadTablePairs,
  type Repacking,
  type StoredPlatform,
  type StoredReport,
  type StoredVersion,
  type UnheldEntry,
} from '@hermes/db';

export interface Warning {
  readonly kind:
    | Bar
    | 'unchecked_packages'
    | 'outdated_report'
    | 'secrets'
    | 'stale_database'
    | 'newer_advisories'
    | 'not_comparable'
    | 'withheld'
    | 'repacked'
    | 'mislabelled'
    | 'lazy_loading'
    | 'signer_lost'
    | 'signer_changed'
    | 'signer_unknown'
    | 'unsigned_table'
    | 'approval_rule'
    | 'vote'
    | 'held_back'
    | 'doubtful_report'
    | 'break_glass';
  /** Safe for a terminal. */
  readonly message: string;
}

const DAY = 86_400_000;
// trivy publishes its database every six hours.
export const STALE_DATABASE_AGE: number = 3 * DAY;

/** The warnings that follow from a report alone. */
export function reportWarnings(report: Pick<StoredReport, 'summary' | 'note' | 'databaseUpdatedAt'>): Warning[] {
  const { outcome, os, osGap, ambiguity, uncheckedTypes = [], secrets } = report.summary;
  const bars = barsOf({ ...report.summary, foreignLayers: false });
  const barred = (bar: Bar, message: string): [Bar, boolean, string] => [bar, bars.includes(bar), message];
  const types = uncheckedTypes.join(', ');
  const assessed = outcome !== 'not_assessed';
  const why = report.note ?? osGap ?? 'trivy recognised no packages in it that it can check';
  const age = report.databaseUpdatedAt ? Date.now() - report.databaseUpdatedAt.getTime() : 0;
  const days = Math.floor(age / DAY);
  return thoseThatApply(
    barred('not_assessed', `Not assessed, which is not the same as clean: ${why}.`),
    [
      'os_unchecked',
      // Where nothing at all was checked, the warning above has said so.
      bars.includes('os_unchecked') && !bars.includes('not_assessed'),
      `trivy did not check the packages of ${os ?? 'its OS'}${osGap === undefined ? '' : `: ${osGap}`}.`,
    ],
    barred('end_of_life', `${os ?? 'Its OS'} is past its end of life, so new vulnerabilities go unreported.`),
    barred('only_unchecked_packages', `Not assessed: it has only packages that trivy never checks (${types}).`),
    ['unchecked_packages', assessed && types !== '', `It also has packages that trivy never checks (${types}).`],
    barred('ambiguous_layers', `A node may unpack files that trivy did not see: ${ambiguity}.`),
    [
      'outdated_report',
      isOutdated(report.summary),
      'An earlier release of hermes made this report, and could miss packages. Scan the image again.',
    ],
    ['secrets', secrets > 0, `It holds ${secrets} secret${secrets === 1 ? '' : 's'}.`],
    ['stale_database', age > STALE_DATABASE_AGE, `The vulnerability database behind this report is ${days} days old.`],
  );
}

/** For an image that awaits a decision. `apart` is a predecessor whose report is on other advisories. */
export function advisoryWarnings(isBehind: boolean, apart: StoredPlatform | null): Warning[] {
  const cause = apart?.error ? ` Its last error: ${apart.error}` : '';
  const other = `the approved ${apart && shortDigest(apart.digest)}, whose report is on other advisories`;
  return thoseThatApply(
    ['newer_advisories', isBehind, 'There are newer advisories than those behind this report. Rescan the image.'],
    ['not_comparable', apart !== null, `Its findings cannot be compared with those of ${other}.${cause}`],
  );
}

/** The warnings that follow from a manifest and its past. */
export function platformWarnings(platform: StoredPlatform, foreignLayers: boolean): Warning[] {
  const { state, withheld, breakGlass, decidedBy, reason } = platform;
  // Break-glass has since replaced the name and the reason.
  const earlier = breakGlass
    ? 'A person rejected or rescinded it before its break-glass approval.'
    : `${decidedBy ?? 'Someone'} rejected or rescinded it earlier: ${reason ?? 'no reason was given'}`;
  const past = thoseThatApply(
    ['withheld', withheld && state !== 'rejected', earlier],
    ['break_glass', breakGlass && state === 'approved', 'It was approved by break-glass, which needs no scan.'],
  );
  return [...foreignLayerWarnings(platform.platform, foreignLayers), ...past];
}

export function repackingWarnings([withheld]: readonly Repacking[]): Warning[] {
  if (withheld === undefined) return [];
  const { decidedBy, reason } = withheld;
  const which = `${formatImage(imageAt(withheld, withheld.digest))}, which ${decidedBy ?? 'someone'} rejected or rescinded`;
  return thoseThatApply([
    'repacked',
    true,
    `It has the config or the files of ${which}: ${reason ?? 'no reason was given'}`,
  ]);
}

/** The warnings that follow from how a repository's indexes list a platform. */
export async function listingWarnings(db: Db, place: Place, platform: StoredPlatform): Promise<Warning[]> {
  const label = await loadFalseLabel(db, [place], platform);
  const pairs = await loadTablePairs(db, place, platform);
  const tables = pairs
    .filter(({ image }) => image.digest === platform.digest)
    .map(({ table }) => shortDigest(table.digest));
  const names = `lists it as ${formatPlatform(label ?? null)}, but its config says ${formatPlatform(platform.declared)}`;
  return thoseThatApply(
    ['mislabelled', label !== undefined, `An index ${names}. It may not run there, and only a person can approve it.`],
    [
      'lazy_loading',
      tables.length > 0,
      `Its lazy-loading table ${tables.join(', ')} is approved with it. trivy does not read that, and nodes that use it trust it to say where each file is.`,
    ],
  );
}

/** What to say of the platforms of an index that hermes does not hold. */
export function unheldNotes(
  name: ImageName,
  unheld: readonly Pick<UnheldEntry, 'digest' | 'platform' | 'state' | 'fault'>[],
): { faults: string[]; waiting: string | null } {
  const faults = unheld.flatMap(({ digest, platform, fault }) =>
    fault === null
      ? []
      : printableLine(
          `The entry for ${formatPlatform(platform)} (${shortDigest(digest)}) cannot be reviewed: ${fault}`,
          600,
        ),
  );
  const rest = unheld.filter(({ fault }) => fault === null);
  const names = rest.map(
    ({ platform, state }) => `${formatPlatform(platform)}${state === 'rejected' ? ' (rejected)' : ''}`,
  );
  const command = `hermes scan ${platformFlags(rest.slice(0, 1).map(({ platform }) => platform))} ${formatImage(name)}`;
  return {
    faults,
    waiting: rest.length === 0 ? null : `Not fetched yet: ${names.join(', ')}. To fetch one: ${command}`,
  };
}

export function foreignLayerWarnings(platform: Platform | null, foreignLayers: boolean): Warning[] {
  const unseen = 'they were not scanned, and clients fetch them around hermes';
  const message = `The ${formatPlatform(platform)} image has foreign layers: ${unseen}.`;
  return thoseThatApply(['foreign_layers', foreignLayers, message]);
}

function thoseThatApply(...all: [kind: Warning['kind'], applies: boolean, message: string][]): Warning[] {
  return all.flatMap(([kind, applies, message]) => (applies ? [{ kind, message: printableLine(message) }] : []));
}

/** Why an index would be refused even with these platforms approved, or null. */
export function indexWarning(version: StoredVersion, approving: readonly StoredPlatform[]): string | null {
  const standings = version.standings.map((standing) =>
    approving.some(({ digest }) => digest === standing.digest)
      ? { ...standing, state: 'approved' as const, expiresAt: null }
      : standing,
  );
  const defect = indexDefect(standings, Date.now());
  return (
    defect &&
    `The index will not be served, and its tag with it: ${defect}. Approved platforms can be pulled by digest.`
  );
}
