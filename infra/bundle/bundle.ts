// Bundles the command, or one service, into a folder that runs on Node alone: dist/NAME, unless another is given.
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { licencesOf } from './licences.ts';

const ROOT = join(import.meta.dirname, '../..');
const ASSETS = 'services/console/src/assets';

const ENTRY_POINTS: Readonly<Record<string, Record<string, string>>> = {
  cli: { main: 'packages/cli/src/index.ts' },
  gateway: { main: 'services/gateway/src/main.ts' },
  scanner: { main: 'services/scanner/src/main.ts', health: 'infra/images/health/scanner.ts' },
  console: { main: 'services/console/src/main.ts', health: 'infra/images/health/console.ts' },
  admission: { main: 'services/admission/src/main.ts', health: 'infra/images/health/admission.ts' },
};

// What bundled CommonJS expects to find.
const COMMON_JS = `import { createRequire as __createRequire } from 'node:module';
const require = __createRequire(import.meta.url), __filename = import.meta.filename, __dirname = import.meta.dirname;`;

/** The command's own launcher, kept out of the bundle so that an old Node reaches its version check. */
function writeLauncher(folder: string): void {
  const parts = readFileSync(join(ROOT, 'packages/cli/bin/run.js'), 'utf8').split('../src/index.ts');
  if (parts.length !== 2) throw new Error('packages/cli/bin/run.js no longer imports ../src/index.ts');
  mkdirSync(join(folder, 'bin'));
  writeFileSync(join(folder, 'bin/hermes.js'), parts.join('../lib/main.js'), { mode: 0o755 });
}

const name = process.argv[2] ?? '';
const entryPoints = ENTRY_POINTS[name];
if (!entryPoints) {
  console.error(`Usage: bundle.ts ${Object.keys(ENTRY_POINTS).join('|')} [FOLDER]`);
  process.exit(2);
}

const folder = process.argv[3] ?? join(ROOT, 'dist', name);
rmSync(folder, { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: ROOT,
  entryPoints,
  outdir: join(folder, 'lib'),
  bundle: true,
  // Each dynamic import stays a file of its own, so a command loads only what it uses.
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node24',
  banner: { js: COMMON_JS },
  // Libraries try for these, and do without them.
  external: ['*.node', 'cpu-features', 'pg-native', 'typescript'],
  metafile: true,
  logLevel: 'warning',
});

const inputs = Object.keys(metafile.inputs);
if (inputs.includes(`${ASSETS}.ts`)) cpSync(join(ROOT, ASSETS), join(folder, 'lib/assets'), { recursive: true });
if (name === 'cli') writeLauncher(folder);
writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }\n');
writeFileSync(join(folder, 'THIRD-PARTY-LICENCES.txt'), licencesOf(inputs.map((input) => join(ROOT, input))));
