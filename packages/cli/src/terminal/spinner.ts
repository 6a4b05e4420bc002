import { printableLine } from '@hermes/core';

const FRAMES = '⣾⣽⣻⢿⡿⣟⣯⣷';
const INTERVAL_MS = 100;
const CLEAR_LINE = '\r\u001b[K';

let running: { title: string; status: string; timer: NodeJS.Timeout } | null = null;

/** It redraws one line in place. oclif's spinner ends each frame with a line break, which fills the scrollback. */
export function startSpinner(title: string): void {
  stopSpinner();
  let frame = 0;
  const draw = (): void => {
    const text = `${title}... ${FRAMES[frame++ % FRAMES.length]} ${running?.status ?? ''}`;
    // A line that wrapped could not be redrawn.
    process.stderr.write(CLEAR_LINE + printableLine(text, (process.stderr.columns || 80) - 1));
  };
  running = { title, status: '', timer: setInterval(draw, INTERVAL_MS).unref() };
  draw();
}

export function updateSpinner(status: string): void {
  if (running !== null) running.status = status;
}

export function stopSpinner(outcome: string = 'stopped'): void {
  if (running === null) return;
  clearInterval(running.timer);
  process.stderr.write(`${CLEAR_LINE}${printableLine(running.title)}... ${outcome}\n`);
  running = null;
}
