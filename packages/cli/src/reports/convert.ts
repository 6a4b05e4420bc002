import { formatImage, HermesError, type ImageName, objectOf, type ReportFormat, withRepoDigest } from '@hermes/core';
import { loadReportBody, loadReportTable } from '@hermes/db';
import { requestConversion } from '@hermes/review';
import type { Session } from '../base/session.ts';

export interface Conversion {
  readonly report: number;
  readonly format: ReportFormat;
  /** A template's text. */
  readonly template?: string;
}

/** A stored report through `trivy convert`: here if this machine has trivy, or else on a worker, under the name of its scan. */
export async function convertReport(session: Session, image: ImageName, conversion: Conversion): Promise<Buffer> {
  const { db, config, database, signal } = session;
  const { report, format, template } = conversion;
  const { openTrivy, TrivyUnavailableError } = await import('@hermes/scanner');
  const stored = objectOf(JSON.parse((await loadReportBody(db, report)).toString()));
  // The report may have been made in another repository, or before reports had digests.
  const body = Buffer.from(JSON.stringify(withRepoDigest(stored, formatImage(image))));
  try {
    const trivy = await openTrivy(config);
    return await session.cleansUp(trivy.convert(body, format, { template, signal }));
  } catch (error) {
    if (!(error instanceof TrivyUnavailableError)) throw error;
    const converted = await session.cleansUp(requestConversion(database, conversion, { signal }));
    if (converted !== 'no-worker') return converted;
    // These two are stored as trivy wrote them.
    if (format === 'json') return body;
    if (format === 'table') return Buffer.from(await loadReportTable(db, report));
    throw new HermesError(`the ${format} format needs trivy, here or on a running worker: ${error.message}`);
  }
}
