// Records a release, for the tests beside this file: node record.ts CHECKOUT URL
// CHECKOUT has the release and its dependencies. URL is an empty database that this machine's pg_dump can read.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { mustRun } from '@hermes/testkit';
import { declaredNames } from './declared.ts';
import { readStored } from './stored.ts';
import { playStory } from './story.ts';

const [checkout, url] = [resolve(process.argv[2]), process.argv[3]];
const folder = join(import.meta.dirname, JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8')).version);
mkdirSync(folder);
writeFileSync(join(folder, 'commit'), await mustRun('git', ['rev-parse', 'HEAD'], { cwd: checkout }));

const names = new Set([...(await declaredNames(checkout)), ...(await playStory(url, checkout))]);
writeFileSync(join(folder, 'names.txt'), `${[...names].sort().join('\n')}\n`);

// pg-boss's table of instances names the machine.
const dump = await mustRun('pg_dump', ['--inserts', '--no-owner', '--exclude-table-data=pgboss.instance', url]);
const withoutPsqlCommands = dump.replace(/^\\.*\n/gm, '');
writeFileSync(join(folder, 'database.sql.gz'), gzipSync(withoutPsqlCommands));
writeFileSync(join(folder, 'stored.json.gz'), gzipSync(JSON.stringify(await readStored(url, checkout))));
