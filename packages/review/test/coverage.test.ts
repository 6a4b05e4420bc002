import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readReport } from '@hermes/core';
import { mustRun, sampleTrivyCache, tempDir } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, test } from 'vitest';
import { reportWarnings } from '../src/index.ts';

const OFFLINE = '--skip-version-check --disable-telemetry --skip-db-update --skip-java-db-update --offline-scan';
const SCAN = `rootfs ${OFFLINE} --cache-backend memory --scanners vuln --format json --list-all-pkgs`.split(' ');

const npm = { 'app/node_modules/lodash/package.json': '{"name":"lodash","version":"4.17.21"}' };
const apk = { 'lib/apk/db/installed': 'P:musl\nV:1.2.5-r10\no:musl\n\n' };

describeWith(['trivy'], "the warnings on real trivy's report", () => {
  test.each([
    ['an OS with no packages', ['not_assessed'], { 'etc/alpine-release': '3.22.0\n' }],
    [
      'an OS that it does not support',
      ['os_unchecked'],
      { ...npm, 'etc/fedora-release': 'Fedora release 41 (Forty One)\n' },
    ],
    ['packages of no OS', ['os_unchecked'], { ...npm, ...apk }],
    [
      'a release that its database lacks, which the report alone cannot tell',
      [],
      { ...npm, ...apk, 'etc/alpine-release': '3.99.0\n' },
    ],
  ])('of %s are %j', async (_, kinds, files) => {
    const root = tempDir();
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
    }
    const { summary } = readReport(
      JSON.parse(await mustRun('trivy', [...SCAN, '--cache-dir', sampleTrivyCache(), root])),
    );
    expect(reportWarnings({ summary, note: null, databaseUpdatedAt: null }).map(({ kind }) => kind)).toEqual(kinds);
  });
});
