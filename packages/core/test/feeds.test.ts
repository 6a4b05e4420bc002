import { expect, test } from 'vitest';
import { feedStatus, parseEpss, parseKev } from '../src/index.ts';

const COMMENT = '#model_version:v2025.03.14,score_date:2026-09-03T12:55:00+0000';
const HEAD = `${COMMENT}\ncve,epss,percentile\n`;

test.each([
  `${HEAD}CVE-2021-1111,0.25,0.9\nCVE-2021-2222,1e-05,0.1\n`,
  `${COMMENT};\r\n"EPSS";"CVE"\r\n\r\n0,25;cve-2021-1111\r\n;\r\n1,0E-05; CVE-2021-2222`,
])('EPSS is read from %j', async (text) => {
  expect(await parseEpss(text)).toEqual({
    publishedAt: new Date('2026-09-03T12:55Z'),
    entries: new Map(Object.entries({ 'CVE-2021-1111': 0.25, 'CVE-2021-2222': 0.00001 })),
  });
});

test.each([
  ['<html>', 'no header'],
  ['cve,epss\nCVE-2021-1111,0.2', 'its age is unknown'],
  [HEAD, 'lists no vulnerability'],
  ...['0', ',0.9', '25,0.9', '0,25,0,9', 'n/a,0.9'].map((rest) => [`${HEAD}CVE-2021-1111,${rest}`, 'line 3']),
])('EPSS is not read from %j', async (text, words) => {
  await expect(parseEpss(text)).rejects.toThrow(words);
});

test('KEV is read whole, or not at all', () => {
  const kev = (vulnerabilities) => JSON.stringify({ dateReleased: '2026-08-25T17:04:19.9796Z', vulnerabilities });
  const text = kev([{ cveID: 'CVE-2021-1111 ', dateAdded: '2026-08-01' }]);
  expect([...parseKev(text).entries]).toEqual([['CVE-2021-1111', new Date('2026-08-01Z')]]);
  expect(() => parseKev(text.slice(0, -2))).toThrow('not JSON');
  expect(() => parseKev(kev([]))).toThrow('lists no vulnerability');
  expect(() => parseKev(kev([{}]))).toThrow('vulnerability 1 has no "cveID"');
  expect(() => parseKev('[]')).toThrow("not CISA's catalogue");
});

test('a feed is stale after its maximum age', () => {
  const states = [null, new Date(90), new Date(89)].map((date) => feedStatus(date, 10, 100).state);
  expect(states).toEqual(['missing', 'current', 'stale']);
});
