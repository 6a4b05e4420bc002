import { BARS, formatImage, HermesError, type ImageName, SEVERITIES } from '@hermes/core';
import { DatabaseError, loadReport, loadRescannable } from '@hermes/db';
import { loadNames, type PlatformName, readVexFiles, requirePlatform } from '@hermes/review';
import { maySee } from '../caller.ts';
import type { Context } from '../context.ts';
import { FieldError, NoWorkerError } from '../errors.ts';
import { lookAfresh, lookAtUsualOrAll } from '../images/afresh.ts';
import { loadGated } from '../images/gate.ts';
import { rescan, scanPlatforms } from '../images/scanning.ts';
import { chooseForReview } from '../images/unheld.ts';
import { requireResolved } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { slicePage } from '../paging.ts';
import { briefingShape } from '../shapes/briefing.ts';
import { reportShape } from '../shapes/finding.ts';
import { platformShape, unheldShape } from '../shapes/platform.ts';

export const scanImage = operation({
  summary: 'Fetch an image, have it scanned unless it has a report, and hold it to a gate. It waits for the scan.',
  method: 'POST',
  path: '/scans',
  roles: ['ci', 'reviewer'],
  input: (t) =>
    t.Object({
      image: t.Image(),
      platforms: t.Optional(t.Selectors()),
      force: t.Optional(t.Boolean({ description: "Scan again. A reviewer's lifts a rejection." })),
      gate: t.Optional(
        t.Object({
          severity: t.OneOf(SEVERITIES, { description: 'Fail for a finding this severe or worse.' }),
          ignoreUnfixed: t.Optional(t.Boolean()),
          allow: t.Optional(t.Array(t.OneOf(BARS), { maxItems: 100 })),
        }),
      ),
      table: t.Optional(t.Boolean()),
    }),
  output: (t) =>
    t.Object({
      digest: t.Digest({ description: 'Of the manifest or index. For a tag that has moved, of the new version.' }),
      passed: t.Nullable(t.Boolean(), { description: 'Null without a gate.' }),
      briefings: t.Array(t.Object({ ...briefingShape(t).properties, gateFailure: t.Nullable(t.String()) })),
      unfetched: t.Array(unheldShape(t), { description: 'Platforms that were meant too. They fail a gate.' }),
    }),
  async handle(context, { image: name, platforms: named = [], force, gate, table }) {
    const { config, progress } = context;
    // A file that cannot be read is an error, and not a gate that failed.
    readVexFiles(config.vex);
    // A gate must not pass an image that has none of the platforms which it is there for.
    const { image, selectors } = gate
      ? { image: await lookAfresh(context, name, named), selectors: named }
      : await lookAtUsualOrAll(context, name, named);
    const { current, candidate } = image;
    const version = candidate ?? current;
    const { chosen, lacking } = await chooseForReview(context, name, version, selectors);
    const maxAge = gate && config.scanner.rescan_interval;
    const platforms = await scanPlatforms(context, name, version, chosen, { force, maxAge });
    if (candidate)
      progress.note(`${formatImage(name)} has moved. This is its candidate; the pin is ${current.digest}.`);

    const briefings = await Promise.all(platforms.map((each) => loadGated(context, name, each, { gate, table })));
    const passed = gate ? lacking.length === 0 && briefings.every((each) => each.gateFailure === null) : null;
    return { digest: version.digest, passed, briefings, unfetched: lacking };
  },
});

export const listRescannable = operation({
  summary: 'The platforms to rescan: those of one image, or all that are in use or await a decision.',
  method: 'GET',
  path: '/rescans',
  roles: ['ci', 'reviewer'],
  input: (t) => t.Object({ image: t.Optional(t.Image()), ...t.paging }),
  output: (t) => t.Object(t.page(t.Image())),
  async handle(context, { image, ...paging }) {
    if (image !== undefined) return slicePage(paging, await rescannableOf(context, image));
    const { db, caller } = context;
    const { items: digests, next } = await slicePage(paging, await loadRescannable(db));
    const items: PlatformName[] = [];
    for (const digest of digests) {
      const name = (await loadNames(db, digest)).find((each) => maySee(caller, each));
      if (name !== undefined) items.push(name);
    }
    return { items, next };
  },
});

async function rescannableOf(context: Context, image: ImageName): Promise<PlatformName[]> {
  const { name, current, candidate } = await requireResolved(context, image);
  const digests = [...current.platforms, ...(candidate?.platforms ?? [])]
    .filter(({ state, reportId }) => state === 'approved' || (reportId !== null && state !== 'rejected'))
    .map(({ digest }) => digest);
  if (digests.length === 0) {
    throw new HermesError(`${formatImage(name)} is rejected or has no report, so it is for hermes scan`);
  }
  return [...new Set(digests)].map((digest) => ({ ...name, digest }));
}

export const rescanPlatform = operation({
  summary: "Bring one platform's report up to date with the current advisories. It waits for that.",
  method: 'POST',
  path: '/rescans',
  roles: ['ci', 'reviewer'],
  input: (t) => t.Object({ image: t.Image({ description: "A name with a platform's digest." }) }),
  output: (t) =>
    t.Object({
      result: t.OneOf(['changed', 'unchanged', 'failed']),
      error: t.Nullable(t.String()),
      platform: platformShape(t),
      report: t.Nullable(reportShape(t)),
    }),
  async handle(context, input) {
    const { db, signal } = context;
    const { name, current } = await requireResolved(context, input.image);
    const before = current.platforms.find(({ digest }) => digest === name.digest);
    if (before === undefined) throw new FieldError('image', `${formatImage(name)} does not end in a platform's digest`);
    const image = { ...name, digest: before.digest };
    const error = await rescan(context, image).then(
      () => null,
      (cause: unknown) => {
        if (signal.aborted || !(cause instanceof HermesError) || failsEveryImage(cause)) throw cause;
        return cause.message;
      },
    );
    const platform = await requirePlatform(db, image);
    const report = platform.reportId === null ? null : await loadReport(db, platform.reportId);
    const result = error !== null ? 'failed' : platform.reportId === before.reportId ? 'unchanged' : 'changed';
    return { result, error, platform, report } as const;
  },
});

function failsEveryImage(error: HermesError): boolean {
  return error instanceof NoWorkerError || error instanceof DatabaseError || error.name === 'TrivyUnavailableError';
}
