import type { Schema } from '../src/schema/field.ts';
import { variableFor } from '../src/sources/environment.ts';

const MARKER = '<!-- The rest is generated: pnpm --filter @hermes/config generate -->';
const OWN_PAGES = new Set(['policy', 'webhooks', 'console', 'admission']);

/** The manual's page, with the tables below its marker written afresh. */
export function withKeyTables(page: string, root: Schema): string {
  const entries = Object.entries(root.properties ?? {});
  const topLevel = entries.filter(([, schema]) => keysOf(schema) === undefined);
  const sections = entries.filter(([, schema]) => keysOf(schema) !== undefined);
  const parts = [
    `${page.split(MARKER)[0]}${MARKER}`,
    '### Top level',
    table(rows(Object.fromEntries(topLevel), '', [])),
    ...sections.flatMap(([name, schema]) => [
      `### \`${name}\``,
      introduction(name, schema),
      table(rows(keysOf(schema), '', schema.type === 'object' ? [name] : null)),
    ]),
  ];
  return `${parts.join('\n\n')}\n`;
}

function keysOf(schema: Schema): Schema['properties'] {
  return (schema.items ?? schema).properties;
}

function introduction(name: string, schema: Schema): string {
  const list =
    schema.type === 'array' ? ` A list, empty by default; \`${variableFor([name])}\` replaces it whole.` : '';
  return `${schema.description}${list}${OWN_PAGES.has(name) ? ` See [${name}.md](${name}.md).` : ''}`;
}

/** `path` is null inside a list, whose entries have no variables of their own. */
function rows(keys: Schema['properties'], prefix: string, path: string[] | null): string[][] {
  return Object.entries(keys ?? {}).flatMap(([name, schema]) => {
    const own = path && [...path, name];
    if (schema.properties !== undefined) return rows(schema.properties, `${prefix}${name}.`, own);
    const choices = (schema.enum ?? schema.items?.enum)?.map(code).join(', ');
    const meaning = `${schema.description}${choices === undefined ? '' : ` Choices: ${choices}.`}`;
    const row = [code(`${prefix}${name}`), defaultOf(schema), meaning, ...(own ? [code(variableFor(own))] : [])];
    // The top-level `ignore` of a rule has the same entries as `when.ignore`.
    return [row, ...(prefix === '' ? [] : rows(schema.items?.properties, `${prefix}${name}[].`, null))];
  });
}

function defaultOf(schema: Schema): string {
  const values = [schema.default ?? []].flat().filter((value) => value !== '');
  return values.length === schema.items?.enum?.length ? 'all' : values.map(code).join(', ');
}

function table(body: string[][]): string {
  const head = ['key', 'default', 'meaning', 'variable'].slice(0, body[0]?.length);
  return [head, head.map(() => '---'), ...body].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function code(value: unknown): string {
  return `\`${value}\``;
}
