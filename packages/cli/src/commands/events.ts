import type { OutputOf } from '@hermes/api';
import { streamEvents } from '@hermes/api/operations/events';
import { EVENT_SOURCES } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { parseEventTypes, parseMoment } from '../events/filters.ts';
import { followEvents } from '../events/follow.ts';
import { EVENT_HEADER, eventCells, eventJson } from '../show/event.ts';
import { Table } from '../terminal/table.ts';
import { render } from '../terminal/text.ts';

type Pages = AsyncIterable<OutputOf<typeof streamEvents>>;

const USUAL_LIMIT = 50;
const LIST = { multiple: true, multipleNonGreedy: true, delimiter: ',' } as const;

export default class Events extends HermesCommand {
  static override summary = 'Show the record of verdicts, scans and pulls.';
  static override description =
    `Prints the last ${USUAL_LIMIT} events that match, the oldest first; with --since or --all, every one. With --follow, --json prints one event to a line.`;
  static override examples = [
    'hermes events --type verdicts --since 7d',
    'hermes events --follow --type validate_pending,validate_rejected',
    { description: 'All that happened to a tag:', command: 'hermes events --all nginx:1.29' },
  ];
  static override args = {
    ref: Args.string({
      description: 'An image. With no tag it matches every tag, and with no registry every registry.',
      ignoreStdin: true,
    }),
  };
  static override flags = {
    type: Flags.string({
      ...LIST,
      summary: 'Types of event, or the groups "verdicts" and "pulls". May repeat.',
      helpValue: 'T[,T]',
    }),
    source: Flags.option({
      ...LIST,
      options: EVENT_SOURCES,
      summary: 'cli, api (the gateway), scanner or console. May repeat.',
      helpValue: 'S[,S]',
    })(),
    actor: Flags.string({ summary: 'Only what this actor did, spelled as the record has it.', helpValue: 'NAME' }),
    since: Flags.string({ summary: 'From then on: how long ago (2h), a date, or a time in UTC.', helpValue: 'TIME' }),
    until: Flags.string({ summary: 'Before then.', helpValue: 'TIME', exclusive: ['follow'] }),
    limit: Flags.integer({
      char: 'n',
      summary: 'Only the last N.',
      helpValue: 'N',
      min: 0,
      max: 100_000,
      exclusive: ['all'],
    }),
    all: Flags.boolean({ summary: 'Every event that matches.' }),
    follow: Flags.boolean({ char: 'f', summary: 'Go on printing events as they happen.' }),
  };

  protected async execute(): Promise<void> {
    const { args, flags } = await this.parse(Events);
    const [since, until] = [parseMoment(flags.since), parseMoment(flags.until)];
    const types = parseEventTypes(flags.type ?? []);
    const last = flags.limit ?? (flags.all || since ? undefined : USUAL_LIMIT);
    const { source, actor, follow = false } = flags;
    await this.withSession(flags, async (session) => {
      const filter = { image: args.ref, type: types, source, actor, since: since ?? new Date(0), until };
      if (follow) return session.cleansUp(this.#stream(followEvents(session, { ...filter, last })));
      const pages = session.api.follow(streamEvents, { ...filter, last, follow });
      return flags.json ? this.output.documentOfPages(asJson(pages)) : this.#stream(pages);
    });
  }

  async #stream(pages: Pages): Promise<void> {
    const table = new Table(EVENT_HEADER);
    let empty = true;
    for await (const { events: page } of pages) {
      empty = false;
      const written = this.output.json
        ? this.output.documentLines(page.map(eventJson))
        : this.output.stream(render(table.lines(page.map(eventCells))));
      if (!(await written)) return;
    }
    if (empty) this.output.note('No events.');
  }
}

async function* asJson(pages: Pages): AsyncGenerator<object[]> {
  for await (const { events } of pages) yield events.map(eventJson);
}
