import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { mustRun, tempDir } from '@hermes/testkit';
import { createHermes, type Hermes, type Settings } from '../../src/index.ts';
import { type TimedCommand, timeCommand } from '../load/command.ts';
import { type Postgres, startDurablePostgres } from './postgres.ts';

const ROOT = join(import.meta.dirname, '../../../..');

/** The scripts that users run. */
export interface Bundles {
  readonly cli: string;
  readonly gateway: string;
  readonly admission: string;
}

/** An installation with a Postgres of its own. */
export interface Site extends Hermes {
  readonly postgres: Postgres;
  readonly bundles: Bundles;
  /** Runs the command as users install it. It must succeed. */
  installed(args: readonly string[]): Promise<string>;
  /** A timed turn of the command. */
  turn(
    from: 'bundle' | 'checkout',
    args: readonly string[],
    expecting: Pick<TimedCommand, 'check' | 'lines'>,
  ): () => Promise<number>;
}

export async function buildBundles(): Promise<Bundles> {
  const dir = tempDir();
  for (const name of ['cli', 'gateway', 'admission']) {
    await mustRun(process.execPath, [join(ROOT, 'infra/bundle/bundle.ts'), name]);
    cpSync(join(ROOT, 'dist', name), join(dir, name), { recursive: true });
  }
  return {
    cli: join(dir, 'cli/bin/hermes.js'),
    gateway: join(dir, 'gateway/lib/main.js'),
    admission: join(dir, 'admission/lib/main.js'),
  };
}

export async function createSite(bundles: Bundles, settings: Settings = {}): Promise<Site> {
  const postgres = await startDurablePostgres();
  const hermes = await createHermes({ db: { url: postgres.url }, ...settings });
  const scripts = { bundle: bundles.cli, checkout: join(ROOT, 'packages/cli/bin/run.js') };
  return {
    ...hermes,
    postgres,
    bundles,
    turn: (from, args, expecting) => () =>
      timeCommand({ words: [process.execPath, scripts[from], ...args], env: hermes.env, ...expecting }),
    installed: (args) => mustRun(process.execPath, [bundles.cli, ...args], { env: hermes.env }),
    stop: () => hermes.stop().then(postgres.stop),
  };
}
