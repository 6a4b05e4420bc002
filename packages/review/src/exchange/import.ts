import type { Config } from '@hermes/config';
import {
  type Actor,
  type Digest,
  DOCKER_HUB,
  digestOf,
  formatPlace,
  type ImageName,
  imageAt,
  type Place,
  quoted,
  UsageError,
} from '@hermes/core';
import {
  type Db,
  type Directory,
  importTransaction,
  loadDirectory,
  loadTag,
  recordEvent,
  vouchForTag,
} from '@hermes/db';
import { isListed, upstreamObjection } from '../upstream.ts';
import { StaleVerdictError, tidyReason } from '../verdicts/rules.ts';
import type { Export, ExportedRepository } from './contents.ts';
import {
  type ImportedVerdict,
  type Importer,
  importRejectedName,
  importVerdict,
  wantsStoring,
} from './import-verdict.ts';
import { isLiveApproval } from './judge.ts';
import { readExport } from './read.ts';
import { type Renaming, rename, renames } from './rename.ts';
import { storeRepository } from './store.ts';

export interface ImportRequest {
  readonly file: Buffer;
  readonly renamings: readonly Renaming[];
  /** For the approvals, in place of those in the file. */
  readonly reason: string | null;
  /** Whether an approval may make hermes trust a registry that is not listed. A server takes no host on a caller's word. */
  readonly mayTrust: boolean;
  /** The `plan` of the rehearsal that the reviewer saw. Null makes this a rehearsal, which changes nothing. */
  readonly plan: Digest | null;
}

export interface ImportResult {
  readonly fileDigest: Digest;
  readonly exportedAt: Date;
  readonly exportedBy: string;
  readonly verdicts: readonly ImportedVerdict[];
  /** The tags that get a pin. */
  readonly pins: readonly ImageName[];
  /** The registries that hermes may then dial at any address. */
  readonly trusts: readonly string[];
  /** Whether it changes anything. */
  readonly changes: boolean;
  /** Names all of the above. */
  readonly plan: Digest;
}

/** Gives a file's verdicts as the actor's own, all in one transaction. */
export async function importVerdicts(
  { db, config, actor }: { db: Db; config: Config; actor: Actor },
  request: ImportRequest,
): Promise<ImportResult> {
  const contents = renamed(readExport(request.file, config.limits), request.renamings);
  const fileDigest = digestOf(request.file);
  const { exportedAt, exportedBy } = contents;
  return importTransaction(db, { rehearse: request.plan === null }, async (tx) => {
    const importer = { tx, config, actor, fileDigest, reason: tidyReason(request.reason) };
    const { verdicts, pins, trusts } = await importContents(importer, contents, request.mayTrust);
    const plan = digestOf(Buffer.from(JSON.stringify([fileDigest, verdicts.map(shownOf), pins, trusts])));
    if (request.plan !== null && request.plan !== plan) {
      throw new StaleVerdictError(
        'the images changed while you were deciding, so nothing was imported; look at it again',
      );
    }
    const counts = Object.fromEntries(
      [...Map.groupBy(verdicts, ({ action }) => action)].map(([action, all]) => [action, all.length]),
    );
    const details = { file: fileDigest, exported_at: exportedAt, exported_by: exportedBy, verdicts: counts };
    await recordEvent(tx, { type: 'import', actor, details });
    const changes = pins.length > 0 || verdicts.some(({ changes }) => changes);
    return { fileDigest, exportedAt, exportedBy, verdicts, pins, trusts, changes, plan };
  });
}

/** An expiry that a rule shortened counts from the moment of the import, so it is left out. */
function shownOf({ expiresAt, ...shown }: ImportedVerdict): object {
  return shown;
}

function renamed(contents: Export, renamings: readonly Renaming[]): Export {
  const idle = renamings.find((each) => !contents.repositories.some((place) => renames(each, place)));
  if (idle !== undefined) {
    const hosts = [...new Set(contents.repositories.map(({ registry }) => registry))].slice(0, 10).join(', ');
    throw new UsageError(`no name in the file begins with ${quoted(idle.from)}; its registries are: ${hosts}`);
  }
  return { ...contents, repositories: contents.repositories.map((each) => ({ ...each, ...rename(each, renamings) })) };
}

async function importContents(
  importer: Importer,
  contents: Export,
  mayTrust: boolean,
): Promise<Pick<ImportResult, 'verdicts' | 'pins' | 'trusts'>> {
  const { tx, config, actor } = importer;
  const before = await loadDirectory(tx);
  const objections = new Map(
    contents.repositories.map((place) => [place, objectionTo(config, before, place, mayTrust)]),
  );
  const usable = contents.repositories.filter((place) => objections.get(place) === null);

  // All the names come first, so that each verdict meets the rules of all of them.
  const wanted = new Set<Digest>();
  for (const [digest, verdict] of contents.verdicts) if (await wantsStoring(tx, digest, verdict)) wanted.add(digest);
  const pointed: ImageName[] = [];
  for (const place of usable) pointed.push(...(await storeRepository(tx, actor, contents, place, wanted)));

  const verdicts: ImportedVerdict[] = [];
  const names = namesOf(contents);
  const now = Date.now();
  // Withdrawals go first, so that no pin is set on what the same file withdraws.
  const ordered = [...contents.verdicts].sort(
    ([, a], [, b]) => Number(isLiveApproval(a, now)) - Number(isLiveApproval(b, now)),
  );
  for (const [digest, verdict] of ordered) {
    const all = (names.get(digest) ?? []).map(({ place, name }) => ({
      name,
      objection: objections.get(place) ?? null,
    }));
    verdicts.push(await importVerdict(importer, verdict, all, contents.manifests.get(digest)?.platform ?? null));
  }
  for (const [place, objection] of objections) {
    for (const name of place.rejectedNames)
      verdicts.push(await importRejectedName(importer, imageAt(place, name.reference), name, objection));
  }

  const pins: ImageName[] = [];
  for (const name of pointed) {
    if (name.tag === null || !(await loadTag(tx, name, name.tag))?.pinned) continue;
    await vouchForTag(tx, name, name.tag);
    pins.push(name);
  }
  const trusts = [...(await loadDirectory(tx)).trusted].filter((host) => !isKnown(config, before, host)).sort();
  return { verdicts, pins, trusts };
}

function isKnown(config: Config, { trusted }: Directory, registry: string): boolean {
  return registry === DOCKER_HUB || isListed(config, registry) || trusted.has(registry);
}

function objectionTo(config: Config, directory: Directory, place: Place, mayTrust: boolean): string | null {
  const objection = upstreamObjection(config, directory.caches, place);
  if (objection !== null || mayTrust || isKnown(config, directory, place.registry)) return objection;
  return `through the API, ${formatPlace(place)} can be imported only once ${place.registry} is listed in registries`;
}

/** The name of each image in each repository that has it, with a tag that leads to it if there is one. */
function namesOf({
  repositories,
  manifests,
}: Export): Map<Digest, { place: ExportedRepository; name: ImageName & { digest: Digest } }[]> {
  const all = repositories.flatMap((place) => {
    const tags = new Map(
      place.pins.flatMap(
        ({ tag, digest }) => manifests.get(digest)?.entries.map((entry) => [entry.digest, tag] as const) ?? [],
      ),
    );
    return place.manifests.map((digest) => ({
      place,
      name: { ...imageAt(place, tags.get(digest) ?? digest), digest },
    }));
  });
  return Map.groupBy(all, ({ name }) => name.digest);
}
