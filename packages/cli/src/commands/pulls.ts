import { requireResolved } from '@hermes/api/images/visible';
import { type Digest, formatDuration, formatImage, isDigest, referenceOf, shortDigest, textOf } from '@hermes/core';
import { ALL_ROWS, type Db, loadAuditedDigests, loadEvents, loadPulls, type Puller } from '@hermes/db';
import { findImage, type ResolvedImage } from '@hermes/review';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG } from '../base/flags.ts';
import { resolveName } from '../images/name.ts';
import { imageJson } from '../show/image.ts';
import { timeText } from '../show/state.ts';
import { Table } from '../terminal/table.ts';
import { render } from '../terminal/text.ts';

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
      const audited = await loadAuditedDigests(session.db, { ...name, tag: referenceOf(name) });
      const unfetched = audited.length > 0 && (await findImage(session.db, name))?.kind !== 'resolved';
      const image = unfetched ? null : await requireResolved(await session.direct.context(), name);
      const versions = image === null ? [] : await versionsOf(session.db, image);
      const pulls: (Puller & { digest: Digest })[] = [];
      for (const digest of new Set([...versions, ...audited])) {
        for (const puller of (await loadPulls(session.db, digest, ALL_ROWS)).rows) pulls.push({ ...puller, digest });
      }
      const rows = pulls.map(({ address, digest, audit, count, firstAt, lastAt, userAgent }) => [
        ...[address ?? '-', shortDigest(digest), `${count}`],
        ...[timeText(firstAt), timeText(lastAt), audit ? 'audit' : 'enforce', userAgent ?? '-'],
      ]);
      if (rows.length === 0) {
        const kept = formatDuration(session.config.events.retention);
        this.output.note(`No pull of ${formatImage(image?.name ?? name)} is on record. Pulls are kept for ${kept}.`);
      } else if (!flags.json) {
        await this.output.stream(
          render(new Table(['ADDRESS', 'DIGEST', 'REQUESTS', 'FIRST', 'LAST', 'MODE', 'CLIENT']).lines(rows)),
        );
      }
      return { ...imageJson(image?.name ?? name, image?.current.digest ?? name.digest), pulls: pulls.map(pullJson) };
    });
  }
}

/** Whoever pulled the tag last month may still be running what it meant then. */
async function versionsOf(db: Db, { name, tag, current, candidate }: ResolvedImage): Promise<Set<Digest>> {
  const pins = tag === null ? [] : (await loadEvents(db, { types: ['pin'], image: name }, ALL_ROWS)).rows;
  const earlier = pins.map(({ details }) => textOf(details.digest) ?? '').filter(isDigest);
  return new Set([current.digest, ...(candidate ? [candidate.digest] : []), ...earlier]);
}

function pullJson({ address, digest, audit, count, firstAt, lastAt, userAgent }: Puller & { digest: Digest }): object {
  return { address, digest, requests: count, first_at: firstAt, last_at: lastAt, user_agent: userAgent, audit };
}
