// Measures hermes beside its peers, and prints each ratio against its target. See docs/performance.md.
import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { messageOf } from '@hermes/core';
import { unmetNeeds } from '@hermes/testkit';
import { Lab } from './lab/lab.ts';
import { admission } from './rows/admission.ts';
import { cold, due, scale } from './rows/cold.ts';
import { briefing, find, firstPage, list } from './rows/commands.ts';
import { herd, slow } from './rows/crowds.ts';
import { cached, proxied } from './rows/layers.ts';
import { ledger } from './rows/ledger.ts';
import { hot, refusal, tokens } from './rows/manifests.ts';
import { onboard } from './rows/onboarding.ts';
import { pull } from './rows/pull.ts';
import { record } from './rows/record.ts';
import { rescan } from './rows/rescan.ts';
import { formatFigure, isMet, type Row } from './rows/row.ts';
import { scan, update } from './rows/scan.ts';
import { flow } from './rows/verdicts.ts';

const ROWS: Readonly<Record<string, Row>> = {
  ...{ hot, flow, refusal, tokens, cold, due, cached, proxied, pull, herd, slow, scan, update, rescan, admission },
  ...{ list, find, briefing, onboard, record, ledger, scale, 'first-page': firstPage },
};

const USAGE = `Usage: npm run bench -- [--quick] [ROW...]
  --quick  a hundredth of the sizes, to see that it runs; its figures mean nothing
  ROW      ${Object.keys(ROWS).join(', ')}`;

function readArguments(): { names: string[]; quick: boolean } {
  try {
    const { values, positionals } = parseArgs({ options: { quick: { type: 'boolean' } }, allowPositionals: true });
    const unknown = positionals.find((name) => !Object.hasOwn(ROWS, name));
    if (unknown !== undefined) throw new Error(`There is no row "${unknown}"`);
    return { names: positionals, quick: values.quick === true };
  } catch (error) {
    console.error(`${messageOf(error)}\n${USAGE}`);
    process.exit(2);
  }
}

/** The load average still holds the row before, so this also looks at the machine as it is now. */
async function describeLoad(): Promise<string> {
  const idle = (): number => cpus().reduce((total, { times }) => total + times.idle, 0) / cpus().length;
  const [before, began] = [idle(), performance.now()];
  await sleep(500);
  const share = Math.min(1, (idle() - before) / (performance.now() - began));
  return `load average ${loadavg()[0]?.toFixed(1)}, ${Math.round(100 * share)}% idle`;
}

/** Gives whether its targets are met. */
async function runRow(name: string, row: Row, lab: Lab): Promise<boolean> {
  console.log(`\n${name}: ${row.title} (${await describeLoad()})`);
  // Every installation has an origin, and begins with a real scan.
  const unmet = unmetNeeds(['trivy', 'sample-db', 'docker-registry', ...row.needs]);
  if (unmet !== null) {
    console.log(`  NOT RUN  ${unmet}`);
    return false;
  }
  try {
    const figures = await row.measure(lab);
    for (const figure of figures) console.log(formatFigure(figure));
    return quick || figures.every(isMet);
  } catch (error) {
    console.log(`  FAILED   ${messageOf(error)}`);
    return false;
  }
}

const { names, quick } = readArguments();
const memory = Math.round(totalmem() / 2 ** 30);
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory} GiB, Node ${process.versions.node}`);
console.log('zot is not measured: the benchmark has no build of it.');
if (quick) console.log('This is a quick run: its figures mean nothing.');

const lab = new Lab(quick);
const short: string[] = [];
for (const [name, row] of Object.entries(ROWS)) {
  if ((names.length === 0 || names.includes(name)) && !(await runRow(name, row, lab))) short.push(name);
}
await lab.stop();
const success = quick ? 'Every row ran' : 'Every target is met';
const outcome = short.length === 0 ? success : `Missed, failed or not run: ${short.join(', ')}`;
console.log(`\n${outcome}. It took ${Math.round(process.uptime())} s.`);
process.exit(short.length === 0 ? 0 : 1);
