import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { createLogger } from '../src/logger.ts';

function capture(format, level, write) {
  const lines = [];
  write(createLogger({ format, level }, { write: (line) => lines.push(JSON.parse(line)) }));
  return lines;
}

function everyLevel(log) {
  for (const level of ['debug', 'info', 'warn', 'error']) log[level]({ image: 'a' }, 'two\nlines');
}

test('json', () => {
  const time = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z$/);
  expect(capture('json', 'debug', everyLevel)).toEqual(
    ['DEBUG', 'INFO', 'WARN', 'ERROR'].map((level) => ({ time, level, msg: 'two\nlines', image: 'a' })),
  );
});

test('journald', () => {
  expect(capture('journald', 'debug', everyLevel)).toEqual(
    ['7', '6', '4', '3'].map((PRIORITY) => ({ PRIORITY, MESSAGE: 'two\nlines', image: 'a' })),
  );
});

test('lines below the level are dropped', () => {
  expect(capture('json', 'warn', everyLevel).map((line) => line.level)).toEqual(['WARN', 'ERROR']);
});

test("an attribute cannot pass for one of the line's own fields", () => {
  const [line] = capture('json', 'info', (log) => log.info({ level: 'ERROR', msg: 'forged' }, 'real'));
  expect(line).toMatchObject({ level: 'INFO', msg: 'real', level_: 'ERROR', msg_: 'forged' });
});

test('logins, tokens and signed URLs are hidden', () => {
  const err = Object.assign(new Error('GET "https://cdn.example/blob?sig=hunter2" failed'), {
    client: { key: 'hunter2' },
  });
  const attributes = { err, password: 'hunter2', headers: { authorization: 'hunter2' } };
  const [line] = capture('json', 'info', (log) => log.error(attributes, 'postgres://u:p@hunter2@db.example/hermes'));
  expect(JSON.stringify(line)).not.toContain('hunter2');
  expect(line.msg).toBe('postgres://[hidden]@db.example/hermes');
  expect(line.err.message).toBe('GET "https://cdn.example/blob?[hidden]" failed');
});

test('lines that are logged just before the process ends reach stdout', () => {
  const script = `import { createLogger } from ${JSON.stringify(new URL('../src/logger.ts', import.meta.url))};
    const log = createLogger({ format: 'json', level: 'info' });
    for (let line = 0; line < 5000; line++) log.info(String(line));
    process.exit();`;
  const lines = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }).split('\n');
  expect(lines.slice(0, -1).map((line) => Number(JSON.parse(line).msg))).toEqual([...Array(5000).keys()]);
});

test('text has one line for each entry, with no secrets and no control codes', () => {
  const lines = [];
  const log = createLogger({ format: 'text', level: 'info' }, { write: (line) => lines.push(line) });
  const attributes = { url: 'https://a:b@c.test/d?e', password: 'f', tag: null, count: 2, why: 'a "b"\n\x1b[2J\u009b' };
  log.warn(attributes, 'two\nlines');
  expect(lines.map((line) => line.replace(/^[\d-]+T[\d:.]+Z /, ''))).toEqual([
    'WARN  two\\nlines url=https://[hidden]@c.test/d?[hidden] password=[hidden] count=2 why="a \\"b\\"\\n\\u001b[2J\uFFFD"\n',
  ]);
});
