import { diffFindings, type Finding, formatPlace } from '@hermes/core';
import { loadPlatform, type QueueRow, type StoredPlatform } from '@hermes/db';
import { areComparable, loadAssessedFindings } from '@hermes/review';
import type { Site } from '../context.ts';
import { number } from '../views/format.ts';
import { type Content, html } from '../views/html.ts';

/** How a moved tag's findings differ from those of its pin, after VEX. There are numbers only on the same advisories. */
export async function changeFromPin({ db, config, recentChanges }: Site, row: QueueRow): Promise<Content> {
  if (row.digest === null || row.reportId === null || !row.pin?.digest || row.pin.reportId === null) return null;
  const [before, after] = [await loadPlatform(db, row.pin.digest), await loadPlatform(db, row.digest)];
  if (before === null || after === null) return null;
  if (!(await areComparable(db, before, after)))
    return html`<span>not compared: its pin's report is on other advisories</span>`;
  const findingsOf = async (platform: StoredPlatform): Promise<readonly Finding[]> =>
    (await loadAssessedFindings(db, config, [{ ...row, digest: platform.digest }], platform, platform.reportId))
      .findings;
  // An open queue asks for itself every few seconds, and each report may have thousands of findings.
  const key = `${formatPlace(row)}:${row.tag} ${before.reportId} ${after.reportId}`;
  const [added, removed] = await recentChanges(key, async () => {
    const changes = diffFindings(await findingsOf(before), await findingsOf(after));
    return [changes.added.length, changes.removed.length];
  });
  return html`<span><span class="${added > 0 && 'worse'}">${number(added)} new</span>,
    <span class="${removed > 0 && 'better'}">${number(removed)} gone</span></span>`;
}
