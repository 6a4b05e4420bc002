import { type Config, readConfig } from '../config.ts';
import { type LoadOptions, loadDraft } from '../load.ts';
import { listSettings, type Setting } from './settings.ts';

export type { Setting } from './settings.ts';
export { type StrayVariable, strayVariables } from './variables.ts';

/** Loads the configuration as `loadConfig` does, and lists its settings for people to read. */
export async function inspectConfig(options: LoadOptions = {}): Promise<{ config: Config; settings: Setting[] }> {
  const { top, file } = await loadDraft(options);
  const config = readConfig(top, file);
  return { config, settings: listSettings(top, config) };
}
