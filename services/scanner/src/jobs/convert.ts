import { reportAbout } from '@hermes/core';
import { loadReportBody, type TakenJob } from '@hermes/db';
import { isImageFailure } from '../scan/scan-platform.ts';
import type { Worker } from '../worker/worker.ts';
import { answer } from './answer.ts';

export async function runConversion(
  worker: Worker,
  { data }: TakenJob<'convert'>,
  signal: AbortSignal,
): Promise<'done'> {
  const { db, keeper } = worker;
  const { report, format, template, name, renamed } = data;
  try {
    const stored = await loadReportBody(db, report);
    const body = name === undefined ? stored : reportAbout(stored, name, { renamed });
    const options = { signal, ...(template !== undefined && { template }) };
    await answer(db, data, { output: await keeper.use((trivy) => trivy.convert(body, format, options)) });
  } catch (error) {
    if (!isImageFailure(error, signal)) throw error;
    await answer(db, data, { error });
  }
  return 'done';
}
