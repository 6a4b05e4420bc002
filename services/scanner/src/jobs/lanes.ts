import { verifyImage } from '@hermes/review';
import { deliver } from '../webhooks/deliver.ts';
import type { Webhooks } from '../webhooks/post.ts';
import { createLane, type Lane } from '../worker/lane.ts';
import type { Worker } from '../worker/worker.ts';
import { runConversion } from './convert.ts';
import { withinQuota } from './quota-gate.ts';
import { runResolve } from './resolve.ts';
import { runScan } from './scan.ts';

/** Each queue has its own places, so that a long scan holds up no other kind of work. */
export function createLanes(worker: Worker, webhooks: Webhooks): Lane[] {
  const { config, keeper, logger } = worker;
  const isOpen = (): boolean => keeper.ready;
  return [
    createLane({
      kind: 'resolve',
      atOnce: 8,
      handle: withinQuota(worker, (job, signal) => runResolve(worker, job, signal)),
    }),
    createLane({
      kind: 'scan',
      atOnce: config.scanner.concurrency,
      isOpen,
      handle: (job, signal) => runScan(worker, job, signal),
    }),
    createLane({ kind: 'convert', atOnce: 2, isOpen, handle: (job, signal) => runConversion(worker, job, signal) }),
    createLane({
      kind: 'verify',
      atOnce: 8,
      async handle({ data }, signal) {
        for (const digest of await verifyImage(worker, data.digest, { signal })) {
          logger.warn({ digest }, 'an approved image is gone upstream, and is now voided');
        }
        return 'done';
      },
    }),
    createLane({ kind: 'webhook', atOnce: 8, handle: (job, signal) => deliver(worker, webhooks, job, signal) }),
  ];
}
