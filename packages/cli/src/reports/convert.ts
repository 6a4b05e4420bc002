import { NoWorkerError, type OutputOf } from '@hermes/api';
import { getReport } from '@hermes/api/operations/reports';
import { type Digest, HermesError, type ImageName, type ReportFormat } from '@hermes/core';
import { requestConversion } from '@hermes/review';
import type { Session } from '../base/session.ts';

interface Conversion {
  readonly image: ImageName;
  /** The platform's. */
  readonly digest: Digest;
  readonly format: ReportFormat;
  /** A template's text. */
  readonly template?: string | undefined;
}

type Converted = OutputOf<typeof getReport>;

/**
 * A stored report through `trivy convert`. With a database login that runs here if it can, and through a server on its
 * worker. A server runs no template.
 */
export async function convertReport(session: Session, conversion: Conversion): Promise<Converted> {
  const { image, digest, format, template } = conversion;
  const onWorker = (): Promise<Converted | null> =>
    session.api.call(getReport, { image, digest, format }).catch((error: unknown) => {
      if (error instanceof NoWorkerError) return null;
      throw error;
    });
  const remote = session.isRemote && template === undefined ? await onWorker() : null;
  if (remote !== null) return remote;

  const { config, signal } = session;
  const { openTrivy, TrivyUnavailableError } = await import('@hermes/scanner');
  const stored = await session.api.call(getReport, { image, digest });
  try {
    const trivy = await openTrivy(config);
    const bytes = await session.cleansUp(trivy.convert(Buffer.from(stored.content), format, { template, signal }));
    return { ...stored, content: bytes.toString() };
  } catch (error) {
    if (!(error instanceof TrivyUnavailableError)) throw error;
    if (session.isRemote && template !== undefined) {
      throw new HermesError(`through the API, a template needs trivy where the command runs: ${error.message}`);
    }
    const converted = session.isRemote
      ? null
      : await (template === undefined ? onWorker() : runTemplate(session, stored, template));
    if (converted !== null) return converted;
    throw new HermesError(`the ${format} format needs trivy, here or on a running worker: ${error.message}`);
  }
}

/** Postgres decides whether this login may have a worker run a template. */
async function runTemplate(session: Session, stored: Converted, template: string): Promise<Converted | null> {
  const job = { report: stored.report.id, format: 'template', template } as const;
  const bytes = await session.cleansUp(requestConversion(session.direct.database, job, { signal: session.signal }));
  return bytes === 'no-worker' ? null : { ...stored, content: bytes.toString() };
}
