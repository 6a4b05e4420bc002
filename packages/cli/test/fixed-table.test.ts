import { stripVTControlCharacters } from 'node:util';
import { expect, it } from 'vitest';
import { FixedTable } from '../src/terminal/fixed-table.ts';
import { render } from '../src/terminal/text.ts';

const SAMPLE = [['registry.example/app:1', 'scanned', '2 critical, 10 high, 3 low']];
const LATER = [['registry.example/longer:1', 'queued', 'none']];

function printed(terminalWidth) {
  const table = new FixedTable(['IMAGE', 'STATE', 'FINDINGS'], SAMPLE, terminalWidth);
  const lines = [
    ...table.header,
    ...table.lines(SAMPLE),
    ...table.lines(LATER),
    ...table.lines([['a', 'queued', '-']]),
  ];
  return stripVTControlCharacters(render(lines)).trimEnd().split('\n');
}

it('keeps a row on one line in a pipe, where a long cell moves no other row', () => {
  expect(printed(null)).toEqual([
    'IMAGE                   STATE    FINDINGS',
    'registry.example/app:1  scanned  2 critical, 10 high, 3 low',
    'registry.example/longer:1  queued  none',
    'a                       queued   -',
  ]);
});

it('gives a name that is too long its own line on a terminal', () => {
  expect(printed(80).slice(2, 4)).toEqual(['registry.example/longer:1', '                        queued   none']);
});

it('wraps cells within their columns on a narrow terminal', () => {
  expect(printed(32).slice(0, 5)).toEqual([
    'IMAGE',
    '  STATE    FINDINGS',
    'registry.example/app:1',
    '  scanned  2 critical, 10 high,',
    '           3 low',
  ]);
});
