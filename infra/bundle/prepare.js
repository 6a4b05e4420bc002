// npm's `prepare`: builds the command for `npm install -g` from git or from a clone, and otherwise does nothing.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const OWN_NODE = 'node_modules/node/bin/node';

const { env } = process;
const root = realpathSync('.');
const fromGit = basename(root).startsWith('git-clone');
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
// npm runs this twice for a git URL, and the set-up below runs it once more.
const isRepeat = env._PACOTE_NO_PREPARE_ || env.PREPARING_HERMES;

/**
 * npm runs `npm install` in its temporary clone, and lets that inherit --global. The package's folder thus becomes a link
 * to the clone, which npm deletes next. Dependencies are lost with it, so the root has none and Postgres is copied in.
 */
function undoLinkToClone() {
  const folder = join(env.npm_config_global_prefix, 'lib/node_modules/hermes');
  if (!existsSync(folder) || !lstatSync(folder).isSymbolicLink() || realpathSync(folder) !== root) return;
  unlinkSync(folder);
  mkdirSync(folder);
}

function isOlderThanOwnNode() {
  const own = execFileSync(OWN_NODE, ['-p', 'process.versions.node'], { encoding: 'utf8' });
  return Number.parseInt(process.versions.node, 10) < Number.parseInt(own, 10);
}

if ((fromGit || isGlobal) && !isRepeat) {
  if (fromGit && isGlobal) undoLinkToClone();
  const local = Object.entries(env).filter(([name]) => !/^npm_config_(global|location|\w*prefix)$/.test(name));
  const options = { env: { ...Object.fromEntries(local), PREPARING_HERMES: '1' }, stdio: ['ignore', 2, 2] };
  execFileSync('infra/dev/run', ['infra/bundle/bundle.ts', 'cli'], options);
  execFileSync('infra/dev/run', ['infra/bundle/add-postgres.ts', join(root, 'dist/cli')], options);
  // npm deletes its clone, and with it the Node that the launcher would fall back on.
  if (fromGit && isOlderThanOwnNode()) cpSync(OWN_NODE, join('dist/cli', OWN_NODE), { dereference: true });
}
