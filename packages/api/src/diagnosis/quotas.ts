import { formatDuration, timeText } from '@hermes/core';
import { countDeferred, type Db, loadQuotas } from '@hermes/db';
import type { Quota } from '@hermes/registry';
import { deferralText, spareQuota } from '@hermes/review';
import { ok, type Result, warning } from './result.ts';

const LOGINS = { anonymous: 'with no login', configured: 'with its login', docker: "with Docker's login" };
const RAISE = 'Wait, or give hermes a login with a higher limit under registries.';

/** What the gateways and workers were last told, and the work that waits because of it. */
export async function checkQuotas(db: Db): Promise<Result[]> {
  const readings = (await loadQuotas(db)).map((quota) =>
    checkQuota(quota.registry, quota, `for the services ${LOGINS[quota.login]}, at ${timeText(quota.seenAt)}`),
  );
  const waiting = [...(await countDeferred(db))].map(([registry, names]) =>
    warning(
      `quota ${registry}`,
      `${names} ${names === 1 ? 'name waits' : 'names wait'} to be fetched: ${deferralText(registry)}`,
      'To fetch one now: hermes scan IMAGE',
    ),
  );
  return [...readings, ...waiting];
}

export function checkQuota(registry: string, quota: Quota, whose: string): Result {
  const { remaining, limit, windowSeconds } = quota;
  const detail = `${remaining} of ${limit} manifest downloads in ${formatDuration(windowSeconds * 1000)} are left ${whose}`;
  const check = `quota ${registry}`;
  return spareQuota(quota, 'moved tag') > 0 ? ok(check, detail) : warning(check, detail, RAISE);
}
