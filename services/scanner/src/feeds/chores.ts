import { readFile } from 'node:fs/promises';
import { readTextFile } from '@hermes/config';
import {
  FEED_NAMES,
  type FeedName,
  HermesError,
  messageOf,
  parseOpenVex,
  printableLine,
  type VexStatement,
} from '@hermes/core';
import {
  claimFeedDownload,
  loadVexFiles,
  postponeFeedDownload,
  remindOfPending,
  reviewTransaction,
  storeFeed,
  storeFeedError,
  storeVexFiles,
  type VexFile,
} from '@hermes/db';
import { fileStamp, flagExploited, markHidden, readVexFiles, reflagAfterVex } from '@hermes/review';
import type { Chore } from '../upkeep/chores.ts';
import type { Worker } from '../worker/worker.ts';
import { download } from './download.ts';
import { MAX_FEED_SIZE, readEdition } from './edition.ts';

const LOOK_INTERVAL_MS = 2000;
const RETRY_INTERVAL_MS = 10 * 60_000;
const DOWNLOAD_INTERVAL_MS = 6 * 3_600_000;

/** Keeps KEV and EPSS up to date, and follows them and the VEX files with flags and policy. */
export function feedChores(worker: Worker, stopping: AbortSignal): Chore[] {
  const feeds = FEED_NAMES.flatMap((name): Chore[] => {
    const file = worker.config.feeds[`${name}_file`];
    const chore = { doing: `update the ${name.toUpperCase()} feed`, every: LOOK_INTERVAL_MS };
    if (file !== '') return [{ ...chore, run: onChange([file], () => update(worker, name, file, () => read(file))) }];
    const { update_db, args } = worker.config.trivy;
    return worker.config.feeds[`${name}_url`] === 'off' || !update_db || args.includes('--skip-db-update')
      ? []
      : [{ ...chore, run: () => downloadIfDue(worker, name, stopping) }];
  });
  return [
    ...feeds,
    { doing: 'flag exploited images', every: LOOK_INTERVAL_MS, run: () => flagExploited(worker) },
    { doing: 'read the VEX files', every: LOOK_INTERVAL_MS, run: watchVex(worker, stopping) },
  ];
}

/** Does the work at first, and whenever one of the files has changed. Work that throws is tried again. */
function onChange(files: readonly string[], work: () => Promise<unknown>): () => Promise<void> {
  let done: string | null = null;
  return async () => {
    const stamp = files.map(fileStamp).join();
    if (stamp !== done) await work();
    done = stamp;
  };
}

function read(file: string): Promise<Buffer> {
  return readFile(file).catch((error: unknown) => {
    throw new HermesError(messageOf(error));
  });
}

async function downloadIfDue(worker: Worker, name: FeedName, signal: AbortSignal): Promise<void> {
  const { db, config, keeper } = worker;
  if (!keeper.ready || !(await claimFeedDownload(db, name, RETRY_INTERVAL_MS))) return;
  const key = `${name}_url` as const;
  const updated = await update(worker, name, `feeds.${key}`, () => download(config.feeds[key], MAX_FEED_SIZE, signal));
  if (updated || signal.aborted) await postponeFeedDownload(db, name, updated ? DOWNLOAD_INTERVAL_MS : 0);
}

/** False if the source gave no usable edition. The stored one then stays, and grows stale. */
async function update(worker: Worker, name: FeedName, source: string, load: () => Promise<Buffer>): Promise<boolean> {
  const { db, logger } = worker;
  const refuse = async (why: string): Promise<false> => {
    const error = printableLine(`${source}: ${why}`);
    logger.warn({ feed: name, error }, 'a feed was not updated');
    await storeFeedError(db, name, error);
    return false;
  };
  const edition = await load()
    .then((bytes) => readEdition(name, bytes))
    .catch((error: unknown) => {
      if (error instanceof HermesError) return error;
      throw error;
    });
  if (edition instanceof HermesError) return refuse(edition.message);
  const outcome = await storeFeed(db, edition);
  if (outcome === 'older') return refuse('it is older than the edition that hermes has');
  await storeFeedError(db, name, null);
  if (outcome === 'stored') {
    logger.info({ feed: name, published_at: edition.publishedAt, entries: edition.entries.size }, 'a feed was updated');
    await reconsiderPending(worker);
  }
  return true;
}

/** The earlier statements come from the database, since a file is taken off `vex:` with a restart. */
function watchVex(worker: Worker, stopping: AbortSignal): () => Promise<void> {
  const { db, config } = worker;
  const statementsOf = (files: readonly VexFile[]): VexStatement[] =>
    files.flatMap(({ path, body }) => parseOpenVex(body, path));
  return onChange(config.vex, async () => {
    // This names the file that cannot be used.
    readVexFiles(config.vex);
    const files = config.vex.map((path) => ({ path, body: readTextFile(path, `the VEX file ${path}`) }));
    const [before, after] = [statementsOf(await loadVexFiles(db)), statementsOf(files)];
    if (before.length === 0 && files.length === 0) return;
    await markHidden(worker, before);
    await reconsiderPending(worker);
    await reflagAfterVex(worker, before, after, stopping);
    if (!stopping.aborted) await reviewTransaction(db, (tx) => storeVexFiles(tx, files));
  });
}

async function reconsiderPending({ db, config }: Worker): Promise<void> {
  if (config.policy.length > 0) await reviewTransaction(db, remindOfPending);
}
