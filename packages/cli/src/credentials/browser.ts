import { spawn } from 'node:child_process';

/** Tries to show a page to the person. They also have its link, so a failure is no matter. */
export function openBrowser(url: string, env: NodeJS.ProcessEnv = process.env): void {
  const command = env.BROWSER || desktopOpener(env);
  if (command === null) return;
  spawn(command, [url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}

function desktopOpener({ DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION }: NodeJS.ProcessEnv): string | null {
  if (SSH_CONNECTION || !process.stderr.isTTY) return null;
  if (process.platform === 'darwin') return 'open';
  return DISPLAY || WAYLAND_DISPLAY ? 'xdg-open' : null;
}
