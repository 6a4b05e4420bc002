import { type Db, loadLiveWorkers, loadReports, type StoredPlatform, type StoredReport } from '@hermes/db';

/** Whether two reports can be compared. One that trivy did not make depends on no advisories. */
export function onSameAdvisories(a: StoredReport, b: StoredReport): boolean {
  return a.note !== null || b.note !== null || Number(a.databaseUpdatedAt) === Number(b.databaseUpdatedAt);
}

/** The date of the advisories behind a platform's report. Null if it has no report, or one that needs none. */
function advisoriesOf(reports: ReadonlyMap<number, StoredReport>, { reportId }: StoredPlatform): number | null {
  const report = reportId === null ? undefined : reports.get(reportId);
  return report === undefined || report.note !== null ? null : Number(report.databaseUpdatedAt);
}

/** Those whose reports are older than the newest advisories that any of them, a worker or the caller has. */
export async function findBehind<Item extends { readonly platform: StoredPlatform }>(
  db: Db,
  images: readonly Item[],
  known: Date | null = null,
): Promise<Item[]> {
  const reports = await loadReports(
    db,
    images.flatMap(({ platform }) => platform.reportId ?? []),
  );
  const dates = images.map(({ platform }) => advisoriesOf(reports, platform));
  const workers = (await loadLiveWorkers(db)).map(({ databaseUpdatedAt }) => databaseUpdatedAt);
  const newest = Math.max(...[known, ...workers, ...dates].map(Number));
  return images.filter((_, at) => (dates[at] ?? newest) < newest);
}
