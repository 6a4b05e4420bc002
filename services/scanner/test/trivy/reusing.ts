import { SAMPLE_SECRET, tar } from '@hermes/testkit';
import { expect, it } from 'vitest';
import { imageOfTars } from '../layout/helpers.ts';
import { memoryCache, npm, scanWith } from '../reuse/helpers.ts';
import { open } from './helpers.ts';

export function reusing(bench) {
  it("analyses a layer once, and names each image's own step beside its secret", async () => {
    const trivy = await open(bench);
    const base = tar({
      'app/node_modules/lodash/package.json': npm('lodash', '4.17.20'),
      'app/.env': `KEY=${SAMPLE_SECRET}\n`,
    });
    const [first, second] = ['one', 'two'].map((name) => {
      const history = [`/bin/sh -c #(nop) COPY ${name}`, 'RUN build'].map((step) => ({ created_by: step }));
      return imageOfTars([base, tar({ name })], { fields: { history } });
    });
    const cache = memoryCache();
    await scanWith(trivy, first, { cache });
    const [warm, cold] = await Promise.all([scanWith(trivy, second, { cache }), scanWith(trivy, second)]);
    expect([warm.downloaded, cold.downloaded]).toEqual([[1], [0, 1]]);
    expect(warm.report).toEqual(cold.report);
    expect(JSON.stringify(warm.report)).toMatch(/CVE-2021-23337.*"CreatedBy":"COPY two"/);
  });
}
