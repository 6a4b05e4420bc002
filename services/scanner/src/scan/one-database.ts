import type { Trivy } from '../trivy/index.ts';

/** Runs `scan` again if the advisories changed under it, so that its result has one date. */
export async function onOneDatabase<Result>(
  trivy: Trivy,
  scan: () => Promise<Result>,
): Promise<{ result: Result; version: string; updatedAt: Date | null }> {
  const before = await trivy.database();
  const result = await scan();
  const after = await trivy.database();
  return Number(before.updatedAt) === Number(after.updatedAt) ? { result, ...after } : onOneDatabase(trivy, scan);
}
