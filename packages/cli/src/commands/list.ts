import type { InputOf, Paging, Shape } from '@hermes/api';
import { listImages } from '@hermes/api/operations/catalog';
import type { imageRowShape } from '@hermes/api/shapes/catalog';
import { formatFormerPin, parsePlatformSelector, parseStates, shortDigest, timeText } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { PLATFORM_FLAG, STATE_FLAG } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { summaryJson } from '../show/image.ts';
import { findingsText, stateText } from '../show/state.ts';
import { FixedTable } from '../terminal/fixed-table.ts';
import type { Output } from '../terminal/output.ts';
import type { Cell } from '../terminal/table.ts';
import { render } from '../terminal/text.ts';

/** Only the flagged list says whether an image runs. */
type ImageRow = Shape<typeof imageRowShape> & { readonly running?: boolean };

const TITLES = ['IMAGE', 'OS', 'ARCH', 'DIGEST', 'STATE', 'FINDINGS', 'UPDATED', 'NOTES'];
// The columns are measured on this many rows, so that the first lines of a long list do not wait for the last.
const MEASURED_ROWS = 2000;

export default class List extends HermesCommand {
  static override summary = 'List the images that hermes knows.';
  static override description =
    'One row for each tag, digest and platform. A stub, which is a name that has not been fetched yet, shows "-" for what is unknown. --state leaves out what was dismissed.';
  static override examples = [
    { description: 'What awaits a decision:', command: 'hermes list --state pending' },
    { description: 'Every tag of one image, for a script:', command: 'hermes list --json quay.io/cilium/cilium' },
    { description: 'By pattern, in quotes for the shell:', command: "hermes list 'quay.io/cilium/*:v1.18.*'" },
    { description: 'Approved images in which a rescan found something new:', command: 'hermes list --flagged' },
  ];
  static override args = {
    ref: Args.string({
      description:
        'An image, in which "*" stands for any characters. With no tag it matches every tag, and with no registry every registry.',
      multiple: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    platform: PLATFORM_FLAG,
    state: STATE_FLAG,
    flagged: Flags.boolean({
      summary: 'Only approved images with findings that their approval did not know of. Those that run come first.',
    }),
  };

  protected async execute(): Promise<void> {
    const { args, flags } = await this.parse(List);
    const states = parseStates(flags.state ?? []);
    const selectors = (flags.platform ?? ['all']).map(parsePlatformSelector);
    await this.withSession(flags, async (session) => {
      const filter = { name: args.ref, state: states, platform: selectors, flagged: flags.flagged };
      if (flags.json) return this.output.documentOfPages(listPages(session, filter, rowJson));
      await printTable(this.output, listPages(session, filter, rowCells));
    });
  }
}

async function printTable(output: Output, pages: AsyncGenerator<Cell[][]>): Promise<void> {
  let first: Cell[][] = [];
  while (first.length < MEASURED_ROWS) {
    const page = await pages.next();
    if (page.done) break;
    first = first.concat(page.value);
  }
  if (first.length === 0) return output.note('No images.');
  const table = new FixedTable(TITLES, first, (process.stdout.isTTY && process.stdout.columns) || null);
  if (!(await output.stream(render([...table.header, ...table.lines(first)])))) return;
  for await (const rows of pages) if (!(await output.stream(render(table.lines(rows))))) return;
}

async function* listPages<Item>(
  session: Session,
  filter: InputOf<typeof listImages>,
  toItem: (row: ImageRow) => Item,
): AsyncGenerator<Item[]> {
  const load = (paging: Paging) => session.api.call(listImages, { ...filter, ...paging });
  const pages = filter.flagged
    ? [{ items: await runningFirst(session, await session.all(load)) }]
    : session.pages(load);
  for await (const { items } of pages) {
    if (items.length > 0) yield items.map(toItem);
  }
}

async function runningFirst(session: Session, rows: readonly ImageRow[]): Promise<ImageRow[]> {
  const { listRunning } = await import('@hermes/api/operations/running');
  const containers = await session.all((paging) => session.api.call(listRunning, { flagged: true, ...paging }));
  const digests = new Set(containers.flatMap(({ started, manifests }) => (started ? manifests : [])));
  const marked = rows.map((row) => ({ ...row, running: row.digest !== null && digests.has(row.digest) }));
  return marked.toSorted((a, b) => Number(b.running) - Number(a.running));
}

function rowJson(row: ImageRow): object {
  return {
    registry: row.registry,
    repository: row.repository,
    tag: row.tag,
    digest: row.digest,
    os: row.platform?.os ?? null,
    arch: row.platform?.arch ?? null,
    variant: row.platform?.variant ?? null,
    state: row.state,
    pinned: row.pinned,
    updated_at: row.updatedAt,
    os_version: row.platform?.osVersion ?? null,
    candidate: row.candidate,
    break_glass: row.breakGlass && row.state === 'approved',
    flagged: row.flagged,
    running: row.running,
    expires_at: row.expiresAt,
    ...summaryJson(row.summary),
    error: row.error,
    fetched: row.fetched,
    voters: row.voters,
    requesters: row.requesters,
    dismissed: row.dismissed,
  };
}

function rowCells(row: ImageRow): Cell[] {
  const { platform, state } = row;
  const notes = [
    row.pinned && 'pinned',
    row.formerPin && formatFormerPin(row.formerPin),
    row.candidate && 'candidate',
    !row.stub && !row.fetched && 'not fetched from here',
    row.breakGlass && state === 'approved' && 'break-glass',
    row.flagged && 'flagged',
    row.requesters.length > 0 && `requested by ${row.requesters.join(', ')}`,
    row.dismissed && 'dismissed',
    row.voters.length > 0 && `awaits another reviewer, after ${row.voters.join(', ')}`,
    row.running && 'running',
    row.expiresAt && `${state === 'approved' ? 'expires' : 'expired'} ${timeText(row.expiresAt)}`,
    row.error,
  ];
  return [
    `${row.registry}/${row.repository}${row.tag === null ? '' : `:${row.tag}`}`,
    platform === null ? '-' : [platform.os, platform.osVersion].filter(Boolean).join(' '),
    platform === null ? '-' : [platform.arch, platform.variant].filter(Boolean).join('/'),
    row.digest === null ? '-' : shortDigest(row.digest),
    stateText(state),
    row.summary === null ? '-' : findingsText(row.summary, { fixable: false }),
    timeText(row.updatedAt),
    notes.filter(Boolean).join(', '),
  ];
}
