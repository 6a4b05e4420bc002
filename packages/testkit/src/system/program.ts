import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from './temp-dir.ts';

const ROOT = join(import.meta.dirname, '../../../..');

/** Lets the processes that this one starts share their bundles, and Node's compiled code. */
export function shareBundles(): void {
  const folder = tempDir();
  process.env.TEST_BUNDLES = folder;
  process.env.NODE_COMPILE_CACHE = join(folder, 'compiled');
  // The one package that bundles leave out is the embedded Postgres.
  symlinkSync(join(ROOT, 'packages/embedded-postgres/node_modules'), join(folder, 'node_modules'));
}

/** The script that starts the command (`cli`) or a service from the source of a checkout. */
export function sourceOf(name: string, checkout: string = ROOT): string {
  return join(checkout, name === 'cli' ? 'packages/cli/bin/run.js' : `services/${name}/src/main.ts`);
}

/**
 * The script that starts the command (`cli`) or a service. After `shareBundles` it is the bundle that users get, which
 * starts in less than half the time.
 */
export function program(name: string): string {
  const bundles = process.env.TEST_BUNDLES;
  if (bundles === undefined) return sourceOf(name);
  const folder = join(bundles, name);
  if (!existsSync(folder)) {
    const draft = mkdtempSync(`${folder}-`);
    execFileSync(process.execPath, [join(ROOT, 'infra/bundle/bundle.ts'), name, draft]);
    try {
      symlinkSync(draft, folder);
    } catch (error) {
      // Another test file may have been quicker.
      if (!existsSync(folder)) throw error;
    }
  }
  return join(folder, name === 'cli' ? 'bin/hermes.js' : 'lib/main.js');
}
