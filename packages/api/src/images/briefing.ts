import { formatImage, type ImageName, imageAt, objectOf, textOf } from '@hermes/core';
import { loadReportBody, loadReportTable, loadWithheldRepackings, type StoredPlatform } from '@hermes/db';
import { brief } from '@hermes/review';
import { maySee } from '../caller.ts';
import type { Context } from '../context.ts';
import type { BriefingInfo } from '../shapes/briefing.ts';
import { splitImage } from '../wire/image-name.ts';

export const REPACKED_UNNAMED = 'It has the config or the files of an image that a person rejected or rescinded.';

/** The briefing of a platform that the caller may see. It tells of no other repository that they may not. */
export async function loadBriefing(
  context: Context,
  name: ImageName,
  platform: StoredPlatform,
  { table = false }: { table?: boolean | undefined } = {},
): Promise<BriefingInfo> {
  const { db, config, caller } = context;
  const briefing = await brief(db, name, platform, config);
  const { report, base, predecessorName } = briefing;
  const whole = {
    ...briefing,
    platform,
    table: table && report ? await loadTable(context, { ...name, digest: platform.digest }, report.id) : null,
  };
  if (caller.patterns === null) return whole;

  const [repacked] = await loadWithheldRepackings(db, platform.digest);
  const hidesRepacked = repacked !== undefined && !maySee(caller, imageAt(repacked, repacked.digest));
  const hidesPredecessor = predecessorName !== null && !maySee(caller, predecessorName);
  const warnings = whole.warnings
    .filter(({ kind }) => !(hidesPredecessor && kind === 'not_comparable'))
    .map((warning) =>
      hidesRepacked && warning.kind === 'repacked' ? { ...warning, message: REPACKED_UNNAMED } : warning,
    );
  return {
    ...whole,
    warnings,
    base: base?.approved && !maySee(caller, base.approved) ? null : base,
    ...(hidesPredecessor && { predecessorName: null, added: null, difference: null, packageChanges: null }),
  };
}

/** trivy's table of a report. */
export async function loadTable(context: Context, image: ImageName, reportId: number): Promise<string> {
  const [table, hidden] = [await loadReportTable(context.db, reportId), await hiddenScanName(context, reportId)];
  if (hidden === null) return table;
  // The summary wraps a long name over several lines, where it cannot be replaced.
  return table
    .replace(
      /^Report Summary\n\n┌[\s\S]*?┘\n(Legend:\n(- .*\n)*)?/m,
      'The summary is left out: it names another repository.\n',
    )
    .replaceAll(hidden, () => formatImage(image));
}

/** The name under which a report was made, if the caller may not see it. Repositories share the report of a digest. */
export async function hiddenScanName({ db, caller }: Context, reportId: number): Promise<string | null> {
  if (caller.patterns === null) return null;
  const name = textOf(objectOf(JSON.parse((await loadReportBody(db, reportId)).toString())).ArtifactName);
  return name === null || maySee(caller, splitImage(name)) ? null : name;
}
