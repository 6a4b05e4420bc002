import {
  type FormerPin,
  formatFormerPin,
  type PlatformSelector,
  parseImage,
  parseNamePattern,
  parsePlatformSelector,
  parseStates,
  selectsPlatform,
  shortDigest,
} from '@hermes/core';
import { type Db, type ImageRow, listImages, withFormerPins } from '@hermes/db';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { PLATFORM_FLAG, STATE_FLAG } from '../base/flags.ts';
import { summaryJson } from '../show/image.ts';
import { findingsText, stateText, timeText } from '../show/state.ts';
import { FixedTable } from '../terminal/fixed-table.ts';
import type { Output } from '../terminal/output.ts';
import type { Cell } from '../terminal/table.ts';
import { render } from '../terminal/text.ts';

const TITLES = ['IMAGE', 'OS', 'ARCH', 'DIGEST', 'STATE', 'FINDINGS', 'UPDATED', 'NOTES'];
// The columns are measured on this many rows, so that the first lines of a long list do not wait for the last.
const MEASURED_ROWS = 2000;

export default class List extends HermesCommand {
  static override summary = 'List the images that hermes knows.';
  static override description =
    'One row for each tag, digest and platform. A stub, which is a name that has not been fetched yet, shows "-" for what is unknown.';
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
    flagged: Flags.boolean({ summary: 'Only approved images with findings that their approval did not know of.' }),
  };

  protected async execute(): Promise<void> {
    const { args, flags } = await this.parse(List);
    const states = parseStates(flags.state ?? []);
    const selectors = (flags.platform ?? ['all']).map(parsePlatformSelector);
    await this.withSession(flags, async (session) => {
      const aliases = args.ref?.length ? await session.aliases() : new Map<string, string>();
      const refs = args.ref ?? [];
      const names = refs.filter((text) => !text.includes('*')).map((text) => parseImage(text, aliases));
      const patterns = refs.filter((text) => text.includes('*')).map((text) => parseNamePattern(text, aliases));
      const pages = listImages(session.db, { names, patterns, states, flagged: flags.flagged });
      if (flags.json) return this.output.documentOfPages(select(pages, selectors, rowJson));
      await printTable(this.output, select(nameUntagged(session.db, pages), selectors, rowCells));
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

type NamedRow = ImageRow & { readonly formerPin: FormerPin | null };

async function* nameUntagged(db: Db, pages: AsyncIterable<ImageRow[]>): AsyncGenerator<NamedRow[]> {
  for await (const page of pages)
    yield await withFormerPins(db, page, ({ tag, digest }) => (tag === null ? digest : null));
}

async function* select<Row extends ImageRow, Item>(
  pages: AsyncIterable<Row[]>,
  selectors: readonly PlatformSelector[],
  toItem: (row: Row) => Item,
): AsyncGenerator<Item[]> {
  for await (const page of pages) {
    const rows = page.filter((row) => selectors.some((selector) => selectsPlatform(selector, row.platform)));
    if (rows.length > 0) yield rows.map(toItem);
  }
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
    expires_at: row.expiresAt,
    ...summaryJson(row.summary),
    error: row.error,
    fetched: row.fetched,
  };
}

function rowCells(row: NamedRow): Cell[] {
  const { platform, state } = row;
  const notes = [
    row.pinned && 'pinned',
    row.formerPin && formatFormerPin(row.formerPin),
    row.candidate && 'candidate',
    !row.stub && !row.fetched && 'not fetched from here',
    row.breakGlass && state === 'approved' && 'break-glass',
    row.flagged && 'flagged',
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
