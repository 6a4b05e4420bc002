import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configFrom } from '@hermes/config';
import { formatImage, readReport } from '@hermes/core';
import { type Db, loadReport, loadReportBody, loadReportTable, type NewReport, openDatabase } from '@hermes/db';
import { findImage, observeImage, recordScan, withRegistries } from '@hermes/review';
import { buildImage, tempDir, writeSampleDatabase } from '@hermes/testkit';
import { ORIGIN } from '../lab/lab.ts';
import { timeCommand } from '../load/command.ts';
import { interleave } from '../load/rounds.ts';
import { advisories, modelImage } from '../seed/model.ts';
import type { Row } from './row.ts';

const FINDINGS = 100;
const ACTOR = { source: 'scanner', name: 'bench' } as const;

export const onboard: Row = {
  title: `\`hermes approve -f\` on 150 scanned images of ${FINDINGS} findings each`,
  needs: [],
  async measure(lab) {
    const [count, origin] = [lab.size(150), await lab.origin()];
    const site = await lab.site({ trivy: { cache_dir: await writeSampleDatabase(tempDir(), advisories(FINDINGS)) } });
    const config = await configFrom({
      db: { url: site.postgres.url },
      registries: [{ host: ORIGIN, url: origin.url }],
    });
    await using stack = new AsyncDisposableStack();
    const { db } = stack.adopt(await openDatabase(config), (open) => open.close());
    await origin.push('onboard/model', '1', modelImage(FINDINGS));
    await site.installed(['scan', '--brief', `${ORIGIN}/onboard/model:1`]);
    const report = await loadModelReport(db);

    let lists = 0;
    /** New images, each with a copy of the one real report. */
    async function writeList(): Promise<string> {
      const tag = `${++lists}`;
      const names = Array.from({ length: count }, (_, at) => ({
        registry: ORIGIN,
        repository: `onboard/app-${at}`,
        tag,
        digest: null,
      }));
      await withRegistries({ db, config }, async (registries) => {
        for (const name of names) {
          await origin.push(name.repository, tag, buildImage({ seed: `${name.repository}:${tag}` }));
          const [before] = (await observeImage({ db, config, registries, actor: ACTOR }, name)).current.platforms;
          assert.ok(before);
          await recordScan(
            db,
            { image: { ...name, digest: before.digest }, actor: ACTOR, before, force: false },
            report,
          );
        }
      });
      const file = join(site.dir, `list-${tag}.txt`);
      writeFileSync(file, names.map((name) => formatImage(name)).join('\n'));
      return file;
    }

    const check = (output: string): void => assert.ok(output.endsWith(`\n${count} approved.\n`), output);
    const turn = (env: typeof site.env) => async (): Promise<number> => {
      const words = [process.execPath, site.bundles.cli, 'approve', '--yes', '-f', await writeList()];
      return timeCommand({ words, env, check });
    };
    const token = (await site.installed(['token', 'create', '--role', 'reviewer', 'bench'])).trim();
    const api = await site.service('console');
    const { median, lines } = await interleave(lab.times(3), 'ms', {
      directly: turn(site.env),
      'over the API': turn({ ...site.env, HERMES_API_URL: api.url, HERMES_API_TOKEN: token }),
    });
    await api.stop();
    return [{ value: Math.max(...Object.values(median)), what: 'ms for the slower way', atMost: 5000 }, ...lines];
  },
};

async function loadModelReport(db: Db): Promise<NewReport> {
  const model = await findImage(db, { registry: ORIGIN, repository: 'onboard/model', tag: '1', digest: null });
  const id = model?.kind === 'resolved' ? model.current.platforms[0]?.reportId : null;
  assert.ok(id);
  const [stored, body] = [await loadReport(db, id), await loadReportBody(db, id)];
  const contents = readReport(JSON.parse(body.toString()));
  assert.equal(contents.findings.length, FINDINGS);
  return { ...stored, body, contents, table: await loadReportTable(db, id) };
}
