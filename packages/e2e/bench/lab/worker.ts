import { startProcess, waitFor } from '@hermes/testkit';
import type { Site } from './site.ts';

/** `hermes serve` as users install it, once its worker can scan. */
export async function startServe(site: Site): Promise<AsyncDisposable> {
  const started = startProcess(process.execPath, [site.bundles.cli, 'serve'], { env: site.env });
  await started.waitForOutput('the worker is ready to scan');
  await waitFor(async () => (await site.postgres.query('select from workers where runner is not null')).length > 0);
  return { [Symbol.asyncDispose]: async () => void (await started.stop()) };
}
