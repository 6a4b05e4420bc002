import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const WITHOUT_DATABASE = 'packages/{core,config,registry,testkit}/test/**/*.test.ts';
const LONGEST = /\/(cluster|images|package|worker|releases|hostile)\.test\.ts$/;

/** Starts the longest files first, so that the run does not end with one of them on a core by itself. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLong = (file) => Number(LONGEST.test(file.moduleId));
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  test: {
    // One more than CI has cores, since tests often wait for a server or a clock.
    maxWorkers: 3,
    sequence: { sequencer: LongestFirst },
    // Property tests start from this, so that a failure repeats.
    env: { TEST_SEED: process.env.TEST_SEED ?? '1' },
    // oclif imports this module by itself, and must get the same instance as the code under test.
    server: { deps: { external: [/loaded-commands\.ts$/] } },
    // Tests start real servers, often on a busy machine: a time-out is there to catch a hang, not slowness.
    testTimeout: 120_000,
    hookTimeout: 180_000,
    teardownTimeout: 60_000,
    // A project's global set-up runs only when one of its tests does.
    projects: [
      { extends: true, test: { name: 'plain', include: [WITHOUT_DATABASE] } },
      {
        extends: true,
        test: {
          name: 'postgres',
          include: ['{packages,services}/*/test/**/*.test.ts'],
          exclude: [WITHOUT_DATABASE, '**/node_modules/**'],
          globalSetup: 'packages/db/test/global-setup.ts',
        },
      },
    ],
  },
});
