import { existsSync, mkdirSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  cleanImage,
  PLANTED_CVES,
  requireTool,
  SAMPLE_SECRET,
  tempDir,
  vulnerableImage,
  writeSampleDatabase,
} from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it } from 'vitest';
import { TrivyUnavailableError } from '../../src/trivy/index.ts';
import { failing } from './failing.ts';
import { fileOf, idsIn, JAR, javaDatabaseFiles, NO_ENGINE, open, scan } from './helpers.ts';
import { reusing } from './reusing.ts';
import { scanning } from './scanning.ts';
import { updating } from './updating.ts';

function worksIn(pid, folder) {
  try {
    return readlinkSync(`/proc/${pid}/cwd`).startsWith(folder);
  } catch {
    return false;
  }
}

const bench = {
  settings: { runner: 'binary' },
  env: NO_ENGINE,
  fake: (script) => ({ binary: fileOf('trivy', script, 0o755) }),
  isRunning: ({ data_dir }) => readdirSync('/proc').some((pid) => worksIn(pid, data_dir)),
  leftovers: ({ data_dir }) => (existsSync(join(data_dir, 'scratch')) ? readdirSync(join(data_dir, 'scratch')) : []),
};

describeWith(['trivy', 'sample-db'], 'trivy as a binary', () => {
  scanning(bench);
  reusing(bench);
  updating(bench);
  failing(bench);

  it.each([
    [[], ['github-pat', 'github-pat']],
    [['--scanners', 'vuln'], []],
    [['--scanners=', 'vuln'], []],
    [['--scanners', 'vuln', '--ignore-unfixed', 'false', '--list-all-pkgs', 'true'], []],
    [
      ['--scanners=secret', '--scanners=vuln'],
      ['github-pat', 'github-pat'],
    ],
    [['--config', fileOf('trivy.yaml', 'scan:\n  scanners:\n    - vuln')], []],
  ])("lets %j replace hermes's scanners", async (args, secrets) => {
    const image = vulnerableImage({ secret: true, config: { config: { Env: [`GITHUB_TOKEN=${SAMPLE_SECRET}`] } } });
    expect(idsIn(await scan(await open(bench, { args }), image))).toEqual([...PLANTED_CVES, ...secrets]);
  });

  it('heeds a --config file, but not where it would take the report away', async () => {
    const settings = {
      severity: ['CRITICAL'],
      'exit-code': 5,
      'exit-on-eol': 6,
      output: 'report.txt',
      format: 'table',
      'generate-default-config': true,
      scan: { compliance: 'docker-cis-1.6.0' },
      db: { 'download-only': true, 'download-java-only': true },
    };
    const args = ['--config', fileOf('trivy.yaml', JSON.stringify(settings))];
    const trivy = await open(bench, { args, convert_args: args });
    const report = await scan(trivy, vulnerableImage());
    expect([report, await trivy.scanPackages(report)].map(idsIn)).toEqual([[PLANTED_CVES[1]], [PLANTED_CVES[1]]]);
    expect(String(await trivy.convert(report, 'table'))).toContain(PLANTED_CVES[1]);
  });

  it.each([
    // As in the file that `trivy --generate-default-config` writes.
    [['--config', fileOf('trivy.yaml', 'db: {skip-update: false, java-skip-update: false}')]],
    [['--skip-db-update=false', '--skip-java-db-update=false']],
  ])('leaves downloads to hermes with %j', async (flags) => {
    const cache_dir = await writeSampleDatabase(tempDir());
    writeFileSync(join(cache_dir, 'db/metadata.json'), '{"Version":2,"UpdatedAt":"2020-01-01T00:00:00Z"}');
    const args = ['--db-repository=127.0.0.1:1/db:2', '--java-db-repository=127.0.0.1:1/java:1', ...flags];
    const trivy = await open(bench, { cache_dir, args });
    expect(idsIn(await scan(trivy, vulnerableImage()))).toEqual(PLANTED_CVES);
  });

  it.each([
    ['is empty', () => Buffer.alloc(0)],
    ['is cut off', (whole) => whole.subarray(0, 4096)],
    ['has its full length before it is copied', (whole) => whole.fill(0, 8192)],
  ])('does not lose a jar to a Java database that %s', async (_, spoil) => {
    const cache_dir = await writeSampleDatabase(tempDir());
    mkdirSync(join(cache_dir, 'java-db'));
    const files = javaDatabaseFiles();
    for (const [name, content] of Object.entries({ ...files, 'trivy-java.db': spoil(files['trivy-java.db']) }))
      writeFileSync(join(cache_dir, 'java-db', name), content);
    const image = cleanImage({ files: { 'app/library.jar': JAR } });
    await expect(scan(await open(bench, { cache_dir }), image)).rejects.toThrow('put a whole trivy-java.db');
  });

  it('does not lose a jar to a Java database that is overwritten during the scan', async () => {
    const cache_dir = await writeSampleDatabase(tempDir());
    const folder = join(cache_dir, 'java-db');
    mkdirSync(folder);
    for (const [name, content] of Object.entries(javaDatabaseFiles())) writeFileSync(join(folder, name), content);
    const fake = bench.fake(`#!/bin/sh\n: >${folder}/trivy-java.db\nexec ${requireTool('trivy')} "$@"\n`);
    const image = cleanImage({ files: { 'app/library.jar': JAR } });
    await expect(scan(await open(bench, { ...fake, cache_dir }), image)).rejects.toThrow('put a whole trivy-java.db');
  });

  it('says that a killed trivy most likely ran out of memory', async () => {
    const trivy = await open(bench, bench.fake('#!/bin/sh\nkill -9 $$\n'));
    await expect(scan(trivy, cleanImage())).rejects.toThrow('most likely because memory ran out');
  });

  it('is found on the PATH when no engine answers', async () => {
    const trivy = await open(bench, { runner: 'auto', binary: 'trivy' }, { PATH: dirname(requireTool('trivy')) });
    expect(trivy.runner).toBe('binary');
  });

  it.each([
    [
      { runner: 'auto', binary: 'trivy' },
      /no Docker engine answers.*no trivy on the PATH.*start a Docker.*install trivy/,
    ],
    [{ runner: 'docker' }, /no Docker engine answers at unix:\/\/\/nonexistent.*trivy\.runner/],
    [{ binary: '/nonexistent/trivy' }, /not an executable file/],
    [{ args: ['-ftable'] }, /trivy\.args may not hold --format/],
    [{ args: ['--cache-backend', 'fs'] }, /may not hold --cache-backend/],
    [{ args: ['--compliance', 'docker-cis-1.6.0'] }, /may not hold --compliance/],
    [{ args: ['--scanners', 'secret,license'] }, /--scanners in trivy\.args .* must include vuln/],
    [{ args: ['--scanners='] }, /must include vuln/],
    [{ args: ['--security-checks=secret'] }, /must include vuln/],
    [{ args: ['-c', fileOf('trivy.yaml', 'Scan.Scanners: [secret]')] }, /scan\.scanners in .* must include vuln/],
    [{ args: ['-c', fileOf('trivy.yaml', 'scan: {security-checks: [secret]}')] }, /rename it to scan\.scanners/],
    [{ args: ['-c', fileOf('trivy.yaml', 'scan: [')] }, /--config is of no use/],
    [{ convert_args: ['--severity HIGH'] }, /item 1 of trivy\.convert_args is not a flag/],
  ])('is unavailable with %j', async (settings, message) => {
    const error = await open(bench, settings, { PATH: '/nonexistent' }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(TrivyUnavailableError);
    expect(error.message).toMatch(message);
  });
});
