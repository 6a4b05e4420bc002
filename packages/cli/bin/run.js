#!/usr/bin/env node
// An old Node must get as far as the version check, so this file has no top-level await and no newer syntax.
import { spawn } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import module from 'node:module';
import { join } from 'node:path';

const NEEDED = 24;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

function refuse(why) {
  console.error(`hermes needs Node ${NEEDED} or later, and this is Node ${process.versions.node}. ${why}`);
  process.exit(1);
}

/** A clone, and an install from git, have the package `node`. The tarball depends on the one for the platform. */
function findOwnNode() {
  const platform = `${process.platform}-${process.arch}`;
  const folders = module.createRequire(import.meta.url).resolve.paths('node');
  return folders
    .flatMap((folder) =>
      [`node-${platform}`, `node-bin-${platform}`, 'node'].map((name) => join(folder, name, 'bin/node')),
    )
    .find((node) => existsSync(node));
}

function runOnOwnNode() {
  const node = findOwnNode();
  if (node === undefined || realpathSync(node) === realpathSync(process.execPath)) {
    refuse('Its own Node is missing: install hermes again, with its optional dependencies.');
  }
  const child = spawn(node, process.argv.slice(1), { stdio: 'inherit' });
  for (const signal of SIGNALS) process.on(signal, () => child.kill(signal));
  child.on('error', (error) => refuse(`Its own Node cannot run here (${error.code}); on Linux it needs glibc.`));
  child.on('exit', (code, signal) => {
    if (signal === null) process.exit(code);
    process.exitCode = 1;
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  });
}

if (Number.parseInt(process.versions.node, 10) < NEEDED) {
  runOnOwnNode();
} else {
  module.enableCompileCache();
  import('../src/index.ts').then(({ main }) => main(process.argv.slice(2)));
}
