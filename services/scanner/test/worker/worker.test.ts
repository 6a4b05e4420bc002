import { describeWith } from '@hermes/testkit/vitest';
import { describe } from 'vitest';
import { faults } from './faults.ts';
import { feeds } from './feeds.ts';
import { java } from './java.ts';
import { policy } from './policy.ts';
import { rescans } from './rescans.ts';
import { reuse } from './reuse.ts';
import { scans } from './scans.ts';
import { upkeep } from './upkeep.ts';
import { voiding } from './voiding.ts';
import { webhooks } from './webhooks.ts';

// One file, and concurrent, because most of these tests spend their time waiting for a clock.
describeWith(['trivy', 'sample-db'], 'the worker', () => {
  describe.concurrent('with real trivy', () => {
    for (const tests of [faults, voiding, upkeep, rescans, reuse, policy, feeds, java, scans, webhooks]) tests();
  });
});
