import { clusterExists, type Layout } from './layout.ts';
import { exclusively, lock, tryLock } from './lock.ts';
import { isReady, livePid, stop } from './postmaster.ts';

const WATCH_MS = 500;
const RETRY_MS = 5000;

/** Keeps the server running, until the function that it returns is called. The last process to call that stops it. */
export async function lease(
  layout: Layout,
  host: string,
  { create }: { create: boolean },
): Promise<() => Promise<void>> {
  const leave = await lock(layout.usersLock, 'shared');
  try {
    await ensureRunning(layout, host, create);
  } catch (error) {
    leave();
    throw error;
  }

  const stopWatching = watch(layout, host);
  return async () => {
    await stopWatching();
    leave();
    await stopIfUnused(layout);
  };
}

/** Starts the server again whenever it dies. */
function watch(layout: Layout, host: string): () => Promise<void> {
  let checking: Promise<void> | undefined;
  let notBefore = 0;
  async function check(): Promise<void> {
    try {
      if (performance.now() >= notBefore && !livePid(layout)) await ensureRunning(layout, host, false);
    } catch {
      // Queries fail meanwhile as in any outage, and Postgres's log has the cause.
      notBefore = performance.now() + RETRY_MS;
    }
  }
  const timer = setInterval(() => {
    checking ??= check().finally(() => (checking = undefined));
  }, WATCH_MS).unref();
  return async () => {
    clearInterval(timer);
    await checking;
  };
}

async function ensureRunning(layout: Layout, host: string, create: boolean): Promise<void> {
  if (await isReady(layout, host)) return;
  // Most commands find it running, and need not load these.
  const [{ createCluster }, { start }] = await Promise.all([import('./create.ts'), import('./start.ts')]);
  await exclusively(layout.controlLock, async () => {
    if (create && !clusterExists(layout)) await createCluster(layout);
    await start(layout, host);
  });
}

async function stopIfUnused(layout: Layout): Promise<void> {
  if (!livePid(layout)) return;
  // One at a time, or two that leave together could each take the other for a user.
  await exclusively(layout.controlLock, async () => {
    // Holding this also makes a newcomer wait until the server is down, and then start it again.
    const unlock = tryLock(layout.usersLock, 'exclusive');
    if (unlock) await stop(layout).finally(unlock);
  });
}
