import { type Digest, STATE_GROUPS, type State } from '@hermes/core';
import { ALL_ROWS, loadQueue, loadVersionAt, type QueueRow, type StoredPlatform } from '@hermes/db';
import { platformsSeenAt } from '@hermes/review';
import { maySee, ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { lookAfresh } from '../images/afresh.ts';
import { matching, parseSelectors } from '../images/platforms.ts';
import { ownPlatforms } from '../images/stored.ts';
import { findVisible } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { loadPage, slicePage } from '../paging.ts';
import { reasonShape } from '../shapes/platform.ts';
import { proposalShape, propose, readTerms } from '../verdicts/proposal.ts';
import type { Shape, Types } from '../wire/types.ts';

const PENDING: readonly State[] = STATE_GROUPS.pending;

const entryShape = (t: Types) =>
  t.Object({
    image: t.Image(),
    digest: t.Nullable(t.Digest(), { description: 'Of the manifest or index. Null until it is fetched.' }),
    platformDigest: t.Nullable(t.Digest(), { description: 'Of the platform that put it in the queue.' }),
    requests: t.Integer({ description: 'Refused pulls.' }),
    voters: t.Array(t.String(), { description: 'Who has voted for it, while it awaits another reviewer.' }),
    requesters: t.Integer({ description: 'How many people have requested it. `/demand` says who and why.' }),
  });
export type QueueEntry = Shape<typeof entryShape>;

export const listQueue = operation({
  summary: 'The images that await a decision, most requested first.',
  method: 'GET',
  path: '/queue',
  roles: ROLES,
  input: (t) => t.Object(t.paging),
  output: (t) => t.Object({ ...t.page(entryShape(t)), total: t.Integer() }),
  async handle({ db, caller }, paging) {
    const load = async (page: Parameters<typeof loadQueue>[2]) => {
      const { rows, total } = await loadQueue(db, { states: PENDING }, page);
      return { rows: rows.map(entryOf), total };
    };
    if (caller.patterns === null) return loadPage(paging, load);
    const visible = (await load(ALL_ROWS)).rows.filter(({ image }) => maySee(caller, image));
    return slicePage(paging, visible);
  },
});

function entryOf({ registry, repository, tag, root, digest, requests, requesters, voters }: QueueRow): QueueEntry {
  const image = { registry, repository, tag, digest: tag === null ? root : null };
  return { image, digest: root, platformDigest: digest, requests, requesters, voters };
}

export const proposeQueued = operation({
  summary: 'A proposal for what awaits a decision of one entry of the queue. The registry is asked only if it must be.',
  method: 'POST',
  path: '/queue/proposals',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      image: t.Image(),
      digest: t.Optional(t.Nullable(t.Digest())),
      platformDigest: t.Optional(t.Nullable(t.Digest())),
      platforms: t.Optional(t.Selectors()),
      reason: reasonShape(t),
      table: t.Optional(t.Boolean()),
    }),
  output: (t) =>
    t.Object({ proposal: t.Nullable(proposalShape(t), { description: 'Null if nothing of it is pending.' }) }),
  async handle(context, { image: name, digest, platformDigest, platforms: selectors = [], reason, table }) {
    const stored = await findVisible(context, name);
    const lead = platformDigest ? [{ digest: platformDigest }] : [];
    const fetched = stored?.kind === 'resolved' && (await platformsSeenAt(context.db, name, lead)).length > 0;
    const { current, candidate } = fetched ? stored : await lookAfresh(context, name, selectors);
    const version = digest === current.digest ? current : (candidate ?? current);

    const own = await ownPlatforms(context, name, version);
    const wanted =
      selectors.length > 0 ? matching(own, selectors) : usualPlatforms(context, own, platformDigest ?? null);
    // What an approval rule holds back here is approved, and pending all the same.
    const here = (await loadVersionAt(context.db, name, version.digest))?.standings ?? [];
    const pending = here.filter(({ state }) => state !== null && PENDING.includes(state)).map((each) => each.digest);
    const chosen = wanted.filter((platform) => pending.includes(platform.digest));
    if (chosen.length === 0) return { proposal: null };
    const terms = await readTerms(context, { reason });
    return { proposal: await propose(context, { name, version, chosen }, terms, { table, tolerant: true }) };
  },
});

/** Those of `scanner.platforms`, and the one that put the image in the queue. */
function usualPlatforms(
  { config }: Context,
  platforms: readonly StoredPlatform[],
  lead: Digest | null,
): StoredPlatform[] {
  const usual = matching(platforms, parseSelectors(config.scanner.platforms));
  if (usual.length === 0) return [...platforms];
  // While nothing is scanned, the queue names an index's first platform, which nobody may want.
  const begun = platforms.some(({ state }) => state !== 'queued');
  return platforms.filter((platform) => usual.includes(platform) || (begun && platform.digest === lead));
}
