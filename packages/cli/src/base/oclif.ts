import { Config, Plugin, settings } from '@oclif/core';
import manifest from '../../package.json' with { type: 'json' };
import { COMMANDS, TOPICS } from '../commands/index.ts';

export { Help } from '@oclif/core';

export const VERSION: string = manifest.version;

/** oclif, knowing only these commands. It reads no package.json and scans no folder, so a bundle runs the same. */
export async function loadOclif(ids: readonly string[]): Promise<Config> {
  // Without SHELL oclif looks the user up, and fails in a container that runs under an id with no name.
  process.env.SHELL ??= '';
  // Node runs the TypeScript itself.
  settings.enableAutoTranspile = false;
  const { commands, FILE } = await import('./loaded-commands.ts');
  for (const [id, load] of Object.entries(COMMANDS)) if (ids.includes(id)) commands[id] = (await load()).default;

  const root = import.meta.dirname;
  const pjson = {
    name: 'hermes',
    version: VERSION,
    type: 'module' as const,
    description: 'An OCI registry gateway that serves an image only after it was scanned and approved.',
    oclif: {
      bin: 'hermes',
      topicSeparator: ' ' as const,
      topics: structuredClone(TOPICS),
      commands: { strategy: 'explicit' as const, target: FILE, identifier: 'commands' },
    },
  };
  const plugin = new Plugin({ root, pjson, isRoot: true, ignoreManifest: true });
  await plugin.load();
  return Config.load({ root, plugins: new Map([[plugin.name, plugin]]) });
}
