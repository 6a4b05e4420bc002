import { expect, it } from 'vitest';
import { columnsOf, fit } from '../src/terminal/fit.ts';
import { render, styled } from '../src/terminal/text.ts';

const show = (sections, size) => render(fit(sections, size)).trimEnd().split('\n');
const items = (count, prefix = 'item') => Array.from({ length: count }, (_, at) => `  ${prefix} ${at}`);

it('fills any height without passing it, and counts what it leaves out', () => {
  for (let rows = 3; rows < 60; rows++) {
    const sections = [
      { lines: ['A'], items: items(30, 'a'), weight: 3 },
      { lines: ['B'], items: items(20, 'b') },
      { lines: ['Warning'] },
    ];
    const lines = show(sections, { columns: 80, rows });
    expect(lines.length).toBeLessThanOrEqual(rows);
    expect(lines.length).toBeGreaterThanOrEqual(Math.min(rows - 1, 53));
    expect(lines.at(-1)).toBe('Warning');
    const shown = lines.filter((line) => line.startsWith('  a ')).length;
    if (shown > 0 && shown < 30) expect(lines[shown + 1]).toBe(`  and ${30 - shown} more`);
  }
});

it('loses no word of a warning, however small the screen', () => {
  const warning = `Warning: ${'a long, long cause '.repeat(20)}${'x'.repeat(90)} ${'漢'.repeat(50)}`;
  for (const columns of [10, 40, 80]) {
    const lines = show([{ lines: [], items: items(5) }, { lines: [warning] }], { columns, rows: 2 });
    expect(lines.join('').replaceAll(' ', '')).toBe(warning.replaceAll(' ', ''));
    expect(Math.max(...lines.map(columnsOf))).toBeLessThanOrEqual(columns);
  }
});

it('keeps outside text on its line', () => {
  const hostile = ['  ', styled('red', 'a\nWarning:\tnone\r\u001b[2J'), '漢'.repeat(40)];
  expect(show([{ lines: [], items: [hostile] }], { columns: 30, rows: 9 })).toEqual([
    '  a Warning: none\uFFFD\uFFFD[2J漢漢漢…',
  ]);
});
