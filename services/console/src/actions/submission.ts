import {
  type Digest,
  type Expiry,
  formatImage,
  type ImageName,
  parseDigest,
  parseExpiry,
  UsageError,
} from '@hermes/core';
import { loadPlatform, type StoredPlatform } from '@hermes/db';
import { type Shown, StaleVerdictError } from '@hermes/review';
import type { Context } from '../context.ts';
import { decodeShown, LONGEST_REASON } from '../pages/image/form.ts';

export interface Submission {
  readonly name: ImageName;
  readonly form: URLSearchParams;
}

/** The platforms that the form is for, as they were on the screen, less those that the reviewer ticked to leave out. */
export function shownOf({ form }: Submission): Shown[] {
  const spared = form.getAll('except');
  const shown = form
    .getAll('shown')
    .map(decodeShown)
    .filter(({ digest }) => !spared.includes(digest));
  if (shown.length === 0) throw new UsageError('the form names no platform');
  return shown;
}

/**
 * The same platforms as they are stored, unless one has changed. A verdict checks this again as it commits; the check here
 * spares a copy or a question that would come to nothing.
 */
export async function unchangedPlatforms(
  c: Context,
  submission: Submission,
  { mayBeUnheld = false } = {},
): Promise<StoredPlatform[]> {
  const platforms: StoredPlatform[] = [];
  for (const { digest, state } of shownOf(submission)) {
    const platform = await loadPlatform(c.var.site.db, digest);
    const name = formatImage({ ...submission.name, digest });
    // The verdict checks that an index lists it.
    if (platform === null && mayBeUnheld) continue;
    if (platform === null) throw new UsageError(`${name} is not a platform's manifest that hermes knows`);
    if (platform.state !== state) {
      throw new StaleVerdictError(
        `${name} went from ${state} to ${platform.state} while you were deciding, so nothing was changed`,
      );
    }
    platforms.push(platform);
  }
  return platforms;
}

/** The manifest or index that the form's page showed. Where the form does not say, its platform stands alone. */
export function rootOf(submission: Submission): Digest {
  return parseDigest(submission.form.get('root') || (shownOf(submission)[0]?.digest ?? ''));
}

export function reasonOf({ form }: Pick<Submission, 'form'>): string | null {
  const reason = form.get('reason')?.replaceAll('\r\n', '\n').trim() ?? '';
  if (reason.length > LONGEST_REASON) throw new UsageError(`a reason may have ${LONGEST_REASON} characters at most`);
  return reason || null;
}

export function expiryOf({ form }: Pick<Submission, 'form'>): Expiry | null {
  const [expires, date] = [form.get('expires'), form.get('date')];
  if (!expires) return null;
  if (expires === 'date' && !date) throw new UsageError('choose the date on which the approval expires');
  return parseExpiry(expires === 'date' ? (date ?? '') : expires);
}
