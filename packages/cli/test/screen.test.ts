import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { buildIndex, cleanImage, requireTool, run, tempDir, writeSampleDatabase } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { BIN, createWorld } from './setup.ts';

const ADVISORIES = Array.from({ length: 200 }, (_, at) => ({
  id: `SAMPLE-${1000 + at}`,
  ecosystem: 'npm',
  package: `library-${at % 20}`,
  fixed: '2.0.0',
  severity: at === 150 ? 'CRITICAL' : 'MEDIUM',
  title: `A title \u001b[2J\nWarning: forged ${'that goes on '.repeat(9)}`,
}));
const npm = Object.fromEntries(ADVISORIES.map((advisory) => [advisory.package, '1.0.0']));

describeWith(['trivy', 'sample-db', 'script'], 'the briefing', () => {
  let world: Awaited<ReturnType<typeof createWorld>>;
  beforeAll(async () => {
    const cache_dir = await writeSampleDatabase(tempDir(), ADVISORIES);
    world = await createWorld({
      trivy: { runner: 'binary', binary: requireTool('trivy'), update_db: false, cache_dir },
    });
    const platforms = ['amd64', 'arm64', 's390x'].map((arch) =>
      cleanImage({ platform: `linux/${arch}`, packages: { npm }, secret: arch === 's390x' }),
    );
    world.registry.put('app', '1', buildIndex(platforms));
    await world.json('scan --platform all corp/app:1');
  });
  afterAll(() => world.stop());

  /** The lines from the briefing's heading to the question, which gets no answer. */
  async function onTerminal(columns, rows, command, env = {}) {
    const line = `stty cols ${columns} rows ${rows}; '${process.execPath}' '${BIN}' ${command} </dev/null`;
    const { stdout } = await run(requireTool('script'), ['-qc', line, '/dev/null'], {
      env: { ...world.env, TERM: 'dumb', ...env },
    });
    expect(stdout).not.toContain('\u001b[2J');
    const lines = stripVTControlCharacters(stdout).split('\r\n');
    const [first, last] = [/^corp\.test\/app:1 \(/, /^Approve this image/].map((mark) =>
      lines.findIndex((each) => mark.test(each)),
    );
    return lines.slice(first, last + 1);
  }

  it.each([
    [100, 45],
    [80, 24],
  ])('fits %i by %i with the question, the worst finding and every warning', async (columns, rows) => {
    const lines = await onTerminal(columns, rows, 'approve --platform all corp/app:1');
    expect(lines.length).toBeLessThanOrEqual(rows);
    expect(Math.max(...lines.map(({ length }) => length))).toBeLessThanOrEqual(columns);
    expect(lines.join('\n')).toMatch(
      /linux\/arm64.*Known to be exploited: unknown.*CRITICAL +SAMPLE-1150.*20 upgrades for 200 /s,
    );
    const warnings = lines.filter((line) => line.startsWith('Warning:')).join('\n');
    expect(warnings).toContain('linux/s390x: It holds 1 secret');
    expect(warnings).not.toContain('forged');
  });

  it('sends the table and the uncut lists through the pager, and does without one that fails', async () => {
    const file = join(tempDir(), 'paged');
    const command = 'approve --full --platform linux/amd64 corp/app:1';
    expect((await onTerminal(100, 45, command, { PAGER: `cat >'${file}'` })).length).toBeLessThanOrEqual(45);
    expect(readFileSync(file, 'utf8')).toMatch(/│ SAMPLE-1199 .*MEDIUM +SAMPLE-1199/s);
    expect((await onTerminal(100, 45, command, { PAGER: 'false' })).join('\n')).toContain('SAMPLE-1199');
  });

  it.each(['approve', 'scan', 'view'])('comes after every table in a piped %s, or alone', async (command) => {
    const { stdout } = await world.hermes(`${command} --platform all corp/app:1`);
    expect(stdout.lastIndexOf('│ SAMPLE-1199')).toBeGreaterThan(0);
    expect(stdout.indexOf('Advisories:')).toBeGreaterThan(stdout.lastIndexOf('│'));
    const alone = (await world.hermes(`${command} --brief --platform all corp/app:1`)).stdout;
    expect(alone).not.toContain('│');
    expect(alone.match(/^Advisories:/gm)).toHaveLength(3);
  });
});
