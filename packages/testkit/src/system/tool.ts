import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

/** Where infra/dev/install-tools puts what it builds. */
export const TOOLS_DIR = join(homedir(), '.cache', 'hermes-tools');

const NEED_ROOT = ['dockerd', 'containerd', 'ctr', 'containerd2', 'ctr2', 'buildkitd'];

export function tool(name: string): string | null {
  const folders = [join(TOOLS_DIR, 'bin'), ...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find(isProgram) ?? null;
}

export function requireTool(name: string): string {
  const path = tool(name);
  if (!path) throw new Error(notInstalled([name]));
  return path;
}

/** What is lacking among these tools and how to get it, or null. `root` may be named as a need too. */
export function unmetNeeds(needs: string[]): string | null {
  const missing = needs.filter((name) => name !== 'root' && !tool(name));
  if (missing.length > 0) return notInstalled(missing);
  const needsRoot = needs.some((name) => name === 'root' || NEED_ROOT.includes(name));
  return needsRoot && process.getuid?.() !== 0 ? 'needs root: run it as root' : null;
}

function notInstalled(names: string[]): string {
  return `needs ${names.join(', ')}: run infra/dev/install-tools`;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
