import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGES = [
  ...['core', 'config', 'db', 'registry', 'review', 'cli'].map((name) => `packages/${name}`),
  ...['gateway', 'scanner', 'console'].map((name) => `services/${name}`),
];

/** The commands, flags, configuration keys, event types and exports of a checkout, one to a line. */
export async function declaredNames(checkout) {
  const readJson = (path) => JSON.parse(readFileSync(join(checkout, path), 'utf8'));
  const names = keysOf(readJson('docs/hermes.schema.json'), '');
  const { COMMANDS } = await import(join(checkout, 'packages/cli/src/commands/index.ts'));
  for (const [id, load] of Object.entries(COMMANDS)) {
    const { flags, baseFlags } = (await load()).default;
    for (const [name, { type, char }] of Object.entries({ ...baseFlags, ...flags })) {
      names.push(`flag ${id} --${name}: ${type}`, ...(char ? [`flag ${id} -${char}: ${name}`] : []));
    }
  }
  for (const folder of PACKAGES) {
    const { name, exports } = readJson(`${folder}/package.json`);
    for (const [path, file] of Object.entries(typeof exports === 'string' ? { '.': exports } : exports)) {
      const module = await import(join(checkout, folder, file));
      names.push(...Object.keys(module).map((each) => `export ${join(name, path)} ${each}`));
      names.push(...(module.EVENT_TYPES ?? []).map((type) => `event ${type}`));
    }
  }
  return names;
}

function keysOf(schema, path) {
  const { properties = {}, items, anyOf = [], enum: choices = [] } = schema;
  return [
    ...choices.map((choice) => `config ${path}: ${choice}`),
    ...[...anyOf, ...(items ? [items] : [])].flatMap((each) => keysOf(each, path)),
    ...Object.entries(properties).flatMap(([key, each]) => {
      const below = path === '' ? key : `${path}.${key}`;
      return [`config ${below}`, ...keysOf(each, below)];
    }),
  ];
}
