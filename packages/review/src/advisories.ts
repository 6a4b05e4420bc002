import { type Db, loadLiveWorkers, loadReport, type StoredPlatform, type StoredReport } from '@hermes/db';

/** Whether two reports can be compared. One that trivy did not make depends on no advisories. */
export function onSameAdvisories(a: StoredReport, b: StoredReport): boolean {
  return a.note !== null || b.note !== null || Number(a.databaseUpdatedAt) === Number(b.databaseUpdatedAt);
}

/** The date of the advisories behind a platform's report. Null if it has no report, or one that needs none. */
async function advisoriesOf(db: Db, { reportId }: StoredPlatform): Promise<number | null> {
  const report = reportId === null ? null : await loadReport(db, reportId);
  return report === null || report.note !== null ? null : Number(report.databaseUpdatedAt);
}

/** Those whose reports are older than the newest advisories that any of them, a worker or the caller has. */
export async function findBehind<Item extends { readonly platform: StoredPlatform }>(
  db: Db,
  images: readonly Item[],
  known: Date | null = null,
): Promise<Item[]> {
  const dates: (number | null)[] = [];
  for (const { platform } of images) dates.push(await advisoriesOf(db, platform));
  const workers = (await loadLiveWorkers(db)).map(({ databaseUpdatedAt }) => databaseUpdatedAt);
  const newest = Math.max(...[known, ...workers, ...dates].map(Number));
  return images.filter((_, at) => (dates[at] ?? newest) < newest);
}
