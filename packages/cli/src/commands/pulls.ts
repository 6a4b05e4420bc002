import type { OutputOf } from '@hermes/api';
import { listPulls } from '@hermes/api/operations/pulls';
import { formatDuration, formatImage, shortDigest, timeText } from '@hermes/core';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG } from '../base/flags.ts';
import { resolveName } from '../images/name.ts';
import { imageJson } from '../show/image.ts';
import { Table } from '../terminal/table.ts';
import { render } from '../terminal/text.ts';

type Pull = OutputOf<typeof listPulls>['items'][number];

export default class Pulls extends HermesCommand {
  static override summary = 'Say which addresses pulled an image, and when.';
  static override description =
    'Counts the manifest requests that were served, under any name, as far back as events.retention. A tag means every version that it has been pinned to, and its candidate. What a gateway in audit mode served is marked.';
  static override examples = ['hermes pulls quay.io/cilium/cilium:v1.18.6'];
  static override args = { image: IMAGE_ARG };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Pulls);
    return this.withSession(flags, async (session) => {
      const name = await resolveName(session, args.image);
      const found = await session.whole((paging) => session.api.call(listPulls, { image: name, ...paging }));
      const pulls = found.items;
      const rows = pulls.map(({ address, digest, audit, count, firstAt, lastAt, userAgent }) => [
        ...[address ?? '-', shortDigest(digest), `${count}`],
        ...[timeText(firstAt), timeText(lastAt), audit ? 'audit' : 'enforce', userAgent ?? '-'],
      ]);
      if (rows.length === 0) {
        const kept = formatDuration(found.retentionSeconds * 1000);
        this.output.note(`No pull of ${formatImage(found.image)} is on record. Pulls are kept for ${kept}.`);
      } else if (!flags.json) {
        await this.output.stream(
          render(new Table(['ADDRESS', 'DIGEST', 'REQUESTS', 'FIRST', 'LAST', 'MODE', 'CLIENT']).lines(rows)),
        );
      }
      return { ...imageJson(found.image, found.digest), pulls: pulls.map(pullJson) };
    });
  }
}

function pullJson({ address, digest, audit, count, firstAt, lastAt, userAgent }: Pull): object {
  return { address, digest, requests: count, first_at: firstAt, last_at: lastAt, user_agent: userAgent, audit };
}
