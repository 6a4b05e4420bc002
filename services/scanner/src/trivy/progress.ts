const EVERY = 5000;
// The start of trivy's progress bar, such as "12.50 MiB / 650.00 MiB [--->".
const BAR = /(\d[\d.]* [A-Za-z]+) \/ (\d[\d.]* [A-Za-z]+) \[/g;

/** Gives a reader of trivy's standard error, which tells how far a download is: at its start, and then now and then. */
export function watchProgress(tell: (progress: string) => void): (chunk: Buffer) => void {
  let tail = '';
  let toldAt = 0;
  return (chunk) => {
    const text = tail + chunk.toString();
    const bar = [...text.matchAll(BAR)].at(-1);
    // A chunk can end in the middle of a bar.
    tail = text.slice(bar === undefined ? 0 : bar.index + bar[0].length).slice(-100);
    if (bar === undefined || Date.now() - toldAt < EVERY) return;
    toldAt = Date.now();
    tell(`${bar[1]} of ${bar[2]}`);
  };
}
