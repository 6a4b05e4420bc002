import { type Digest, diffFindings, type ImageName, samePlatform } from '@hermes/core';
import { type Db, loadFindings, loadGrounds, loadVersion, markFindings, queueAlerts } from '@hermes/db';
import { findEarlierPin } from '../predecessor.ts';

/**
 * A rule may have approved an image by comparing it with another tag's. What it adds to the pin that it now replaces is then
 * unaccepted. A worker raises the flag, since it has the VEX statements.
 */
export async function markAddedByMove(tx: Db, name: ImageName, from: Digest, to: Digest): Promise<void> {
  const replaced = (await loadVersion(tx, from))?.platforms ?? [];
  for (const platform of (await loadVersion(tx, to))?.platforms ?? []) {
    const { state, policyRule, reportId, manifestId } = platform;
    if (state !== 'approved' || policyRule === null || reportId === null) continue;
    const compared = [platform.digest, ...((await loadGrounds(tx, manifestId))?.baselines ?? [])];
    const olds = replaced.filter((old) => samePlatform(old, platform));
    if (olds.some(({ digest }) => compared.includes(digest))) continue;
    for (const replacedPlatform of olds) {
      const old = replacedPlatform.breakGlass ? await findEarlierPin(tx, name, platform) : replacedPlatform;
      if (old === null || old.reportId === null) continue;
      const { added } = diffFindings(await loadFindings(tx, old.reportId), await loadFindings(tx, reportId));
      await markFindings(tx, 'unaccepted', manifestId, added);
      await queueAlerts(
        tx,
        manifestId,
        added.map(({ id }) => id),
      );
    }
  }
}
