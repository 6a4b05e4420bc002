import { countDeferred, loadLiveWorkers } from '@hermes/db';
import { deferralText } from '@hermes/review';
import type { Context } from '../context.ts';
import { notice } from './blocks.ts';
import { clipped } from './format.ts';
import { type Html, html } from './html.ts';

/** The console has no trivy of its own, so it says when nothing else will scan, or when the workers hold back. */
export async function workerNotice(c: Context): Promise<Html | null> {
  const workers = await loadLiveWorkers(c.var.site.db);
  if (workers.some(({ problem }) => problem === null)) return quotaNotice(c);
  const problem = workers[0]?.problem;
  return notice(
    'warning',
    problem
      ? html`<strong>The scanner cannot run trivy.</strong> ${clipped(problem, 400)}`
      : html`<strong>No scanner is running.</strong> Scans and SBOM downloads need one: start <code>hermes serve</code> or the
        scanner service. Verdicts on scanned images still work.`,
  );
}

async function quotaNotice(c: Context): Promise<Html | null> {
  const registries = [...(await countDeferred(c.var.site.db)).keys()];
  if (registries.length === 0) return null;
  return notice(
    'warning',
    html`<strong>Some images wait to be fetched.</strong> ${registries.map(deferralText).join('. ')}.`,
  );
}
