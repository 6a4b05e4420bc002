import assert from 'node:assert/strict';
import { type TimedCommand, timeCommand } from '../load/command.ts';
import { interleave } from '../load/rounds.ts';
import { advisories, modelImage, nameOf } from '../seed/model.ts';
import type { Row } from './row.ts';

const ROUNDS = 11;

function listsImages(count: number): Pick<TimedCommand, 'check'> {
  return { check: (output) => assert.equal(output.match(/^docker\.io\/.* approved /gm)?.length, count) };
}

export const list: Row = {
  title: '`hermes list` on a small database',
  needs: [],
  async measure(lab) {
    const site = await lab.seeded(20);
    const { median, lines } = await interleave(lab.times(ROUNDS), 'ms', {
      hermes: site.turn('bundle', ['list'], listsImages(site.count)),
      'node -e 0': () => timeCommand({ words: [process.execPath, '-e', '0'], env: site.env, check() {} }),
      'hermes from a checkout': site.turn('checkout', ['list'], listsImages(site.count)),
    });
    return [
      { value: median.hermes / median['node -e 0'], what: 'times node -e 0', atMost: 8 },
      { value: median['hermes from a checkout'] / median['node -e 0'], what: 'times node -e 0, from a checkout' },
      ...lines,
    ];
  },
};

export const firstPage: Row = {
  title: 'the first page of `hermes list`, with ten times the images',
  needs: [],
  async measure(lab) {
    const [usual, large] = [await lab.usual(), await lab.seeded(lab.size(1_000_000))];
    const page = { lines: 50, ...listsImages(49) };
    const { median, lines } = await interleave(lab.times(ROUNDS), 'ms', {
      '1,000,000 images': large.turn('bundle', ['list'], page),
      '100,000 images': usual.turn('bundle', ['list'], page),
    });
    const value = median['1,000,000 images'] / median['100,000 images'];
    return [{ value, what: 'times as long as at 100,000', atMost: 1.2 }, ...lines];
  },
};

export const find: Row = {
  title: '`hermes find` among 10,000 images of 200 findings each, all of which match',
  needs: [],
  async measure(lab) {
    const site = await lab.seeded(lab.size(10_000), 200);
    const [stored] = await site.postgres.query<{ count: number }>('select count(*)::integer from findings');
    assert.equal(stored?.count, site.count * 200);
    const { id = '', package: name = '' } = advisories(100).at(-1) ?? {};
    const { median, lines } = await interleave(lab.times(5), 'ms', {
      advisory: site.turn('bundle', ['find', id], listsImages(site.count)),
      package: site.turn('bundle', ['find', `${name}@1.0`], listsImages(site.count)),
    });
    const value = Math.max(median.advisory, median.package);
    return [{ value, what: 'ms for the slower search', atMost: 1000 }, ...lines];
  },
};

export const briefing: Row = {
  title: 'the briefing of a stored report of 5,000 findings, against an approved version that has as many',
  needs: [],
  async measure(lab) {
    const findings = lab.size(5000);
    const site = await lab.seeded(2, findings);
    const { repository } = nameOf(0);
    // It has one more package, of which no advisory is known.
    site.hub.put(repository, 'next', modelImage(findings + 1));
    const image = `docker.io/${repository}:next`;
    await site.installed(['scan', '--brief', image]);
    const check = (output: string): void => {
      assert.match(output, /^New since .*: findings \+0 -0, packages \+1 -0$/m);
      assert.ok(output.includes(`upgrades for ${findings.toLocaleString('en')} fixable findings`), output);
    };
    const { median, lines } = await interleave(lab.times(5), 'ms', {
      view: site.turn('bundle', ['view', '--brief', image], { check }),
      approve: site.turn('bundle', ['approve', '--brief', image], { check }),
    });
    return [
      { value: Math.max(median.view, median.approve), what: 'ms for the slower command', atMost: 1000 },
      ...lines,
    ];
  },
};
