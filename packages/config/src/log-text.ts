import { printable } from '@hermes/core';

/** A line of the JSON log as one line for people: time, level, message, and then `name=value` for each attribute. */
export function asText(json: string): string {
  const { time, level, msg = '', ...attributes } = JSON.parse(json);
  const pairs = Object.entries(attributes)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => ` ${shown(name)}=${shown(value)}`);
  const message = JSON.stringify(String(msg)).slice(1, -1).replaceAll('\\"', '"');
  return `${printable(`${time} ${level.padEnd(5)} ${message}${pairs.join('')}`)}\n`;
}

function shown(value: unknown): string {
  return typeof value === 'string' && /^[^\s"=\p{Cc}]+$/u.test(value) ? value : JSON.stringify(value);
}
