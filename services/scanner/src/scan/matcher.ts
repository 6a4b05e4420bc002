import { hash } from 'node:crypto';
import { HermesError, type JsonObject, objectOf, objectsOf, readReport } from '@hermes/core';
import { type Db, loadInventory, loadQueuedInventories } from '@hermes/db';
import { TrivyUnavailableError } from '../trivy/errors.ts';
import type { Trivy } from '../trivy/index.ts';
import type { Settings } from '../trivy/settings.ts';
import { KeyedMutex } from '../worker/keyed-mutex.ts';
import { hashOfKeys, type Inventory, keysByPackage, type PackageGroup, uidOf } from './inventory.ts';
import { decode, REVISION } from './records.ts';

// An OS reaches its end of life by the clock, so no answer is kept for long.
const LIFETIME = 10 * 60_000;
// Of packages' JSON, which an image can make as long as it likes.
const MOST_CHARACTERS = 32 * 2 ** 20;
const LOOK_AHEAD = 500;
// Packages and their findings in one run, beyond those of the image that it is for.
const MOST_IN_A_RUN = 10_000;

// One package of Root's or Seal's makes trivy take that supplier's advisories for all of the OS's packages.
const SUPPLIER_MARK = /\.root\.io|r\d007\d|Name":"seal-/i;
// trivy's findings for these name no package id, so it keeps only one for all packages of the same name and version.
const MERGING_FAMILIES: readonly unknown[] = ['azurelinux', 'cbl-mariner'];
// The versions of trivy in which nothing else makes one package's findings depend on another.
const KNOWN_VERSIONS = /^0\.74\./;

/** What trivy finds in single packages, on one set of advisories and settings. Null stands for a failure to find out. */
interface Answers {
  readonly basis: string;
  readonly since: number;
  readonly sources: ReadonlySet<string>;
  /** The hash of a package's findings, by its scope and then its JSON. */
  readonly findings: Map<string, Map<string, string | null>>;
  readonly endOfLife: Map<string, boolean | null>;
  characters: number;
}

/** An inventory's groups, the OS's always among them, each with what its packages' findings depend on. */
type Scoped = PackageGroup & { readonly scope: string };

interface Question {
  readonly scope: string;
  readonly type: string | null;
  readonly json: string;
}

/**
 * Tells whether a scan would find what an image's report has, without a run of trivy for each image. Most images share
 * most packages, so it asks trivy about each package once, together with those of the rescans that are next in the queue.
 */
export class Matcher {
  readonly #trivy: Trivy;
  readonly #turns = new KeyedMutex();
  #answers: Answers | null = null;
  #ahead = new Map<number, Inventory>();

  constructor(trivy: Trivy) {
    this.#trivy = trivy;
  }

  /** The date of the advisories on which the report is sure to hold. Null means that only a scan can tell. */
  async confirm(db: Db, reportId: number, signal: AbortSignal): Promise<{ advisories: Date | null } | null> {
    const [{ updatedAt }, settings] = await Promise.all([this.#trivy.database(), this.#trivy.settings()]);
    const inventory = this.#ahead.get(reportId) ?? (await decode<Inventory>(await loadInventory(db, reportId)));
    if (inventory === null || updatedAt === null || !applies(inventory, settings)) return null;
    const groups = scopesOf(inventory, settings);
    const answers = await this.#turns.run('', async () => {
      const current = await this.#answersOn(`${updatedAt.getTime()} ${settings.report}`);
      if (!isAnswered(current, groups)) {
        await this.#ask(current, inventory, groups, await this.#queued(db, reportId, settings), signal);
        // If a file of settings was edited meanwhile, these answers may be for either of its texts.
        if ((await this.#trivy.settings()).report !== settings.report) this.#answers = null;
      }
      return this.#answers;
    });
    this.#ahead.delete(reportId);
    if (answers === null) return null;
    // An update may have come between the look at the date and trivy's run.
    if (Number((await this.#trivy.database()).updatedAt) !== Number(updatedAt)) return null;
    const holds =
      inventory.sources.every((source) => answers.sources.has(source)) &&
      groups.every(({ scope, type, packages }) => {
        const known = answers.findings.get(scope);
        if (type === null && answers.endOfLife.get(scope) !== inventory.endOfLife) return false;
        return packages.every(([json, findings]) => known?.get(json) === findings);
      });
    return holds ? { advisories: updatedAt } : null;
  }

  async #answersOn(basis: string): Promise<Answers> {
    const kept = this.#answers;
    if (kept?.basis === basis && Date.now() - kept.since < LIFETIME && kept.characters < MOST_CHARACTERS) return kept;
    const sources = await this.#trivy.advisorySources();
    this.#answers = { basis, since: Date.now(), sources, findings: new Map(), endOfLife: new Map(), characters: 0 };
    return this.#answers;
  }

  async #queued(db: Db, reportId: number, settings: Settings): Promise<Scoped[]> {
    if (!this.#ahead.has(reportId)) {
      this.#ahead = new Map();
      let room = MOST_CHARACTERS;
      for (const { report, body } of await loadQueuedInventories(db, LOOK_AHEAD)) {
        const inventory = await decode<Inventory>(body);
        if (inventory === null || !applies(inventory, settings)) continue;
        for (const { packages } of inventory.groups) for (const [json] of packages) room -= json.length;
        if (room < 0) break;
        this.#ahead.set(report, inventory);
      }
    }
    return [...this.#ahead.values()].flatMap((inventory) => scopesOf(inventory, settings));
  }

  /** A run has one OS, so it takes other images' OS packages only if they are in the same scope. */
  async #ask(
    answers: Answers,
    { system }: Inventory,
    own: readonly Scoped[],
    others: readonly Scoped[],
    signal: AbortSignal,
  ): Promise<void> {
    const osScope = own.find(({ type }) => type === null)?.scope ?? '';
    const questions = new Map<string, Question>();
    let weight = 0;
    for (const group of [...own, ...others]) {
      const { scope, type, packages } = group;
      if (weight > MOST_IN_A_RUN && !own.includes(group)) break;
      if (type === null && scope !== osScope) continue;
      const known = answers.findings.get(scope);
      for (const [json, , count] of packages) {
        if (known?.has(json) || questions.has(scope + json)) continue;
        questions.set(scope + json, { scope, type, json });
        weight += 1 + count;
      }
    }
    const asked = [...questions.values()];
    const report = await this.#trivy.match(contentsOf(system, asked), signal).catch((error: unknown) => {
      if (signal.aborted || error instanceof TrivyUnavailableError || !(error instanceof HermesError)) throw error;
      return null;
    });
    note(answers, osScope, asked, report?.SchemaVersion === 2 ? report : null);
  }
}

function applies({ revision, settings, java }: Inventory, now: Settings): boolean {
  return revision === REVISION && settings === now.report && (java === undefined || java === now.java);
}

function scopesOf({ system, groups }: Inventory, { version }: Settings): Scoped[] {
  const os = groups.find(({ type }) => type === null) ?? { type: null, packages: [] };
  const isSeparable =
    KNOWN_VERSIONS.test(version) &&
    !MERGING_FAMILIES.includes(objectOf(system.OS).Family) &&
    !os.packages.some(([json]) => SUPPLIER_MARK.test(json));
  const company = isSeparable ? '' : hash('sha256', os.packages.map(([json]) => json).join());
  return [
    { ...os, scope: `os ${JSON.stringify(system)} ${company}` },
    ...groups.filter((group) => group !== os).map((group) => ({ ...group, scope: `library ${group.type}` })),
  ];
}

function isAnswered({ findings, endOfLife }: Answers, groups: readonly Scoped[]): boolean {
  return groups.every(({ scope, type, packages }) => {
    const known = findings.get(scope);
    return (type !== null || endOfLife.has(scope)) && packages.every(([json]) => known?.has(json));
  });
}

/** Each package goes by its number. Naming a layer for it spares trivy a search through all the others. */
function contentsOf(system: JsonObject, questions: readonly Question[]): JsonObject {
  const packages = questions.map(({ json }, at) => ({
    ...JSON.parse(json),
    ...{ ID: String(at), Identifier: { UID: String(at) }, Layer: { Size: 1 } },
  }));
  const byType = [...Map.groupBy(packages, (_, at) => questions[at]?.type ?? null)];
  return {
    ...system,
    PackageInfos: byType.flatMap(([type, Packages]) => (type === null ? [{ FilePath: 'os', Packages }] : [])),
    Applications: byType.flatMap(([Type, Packages]) => (Type === null ? [] : [{ Type, FilePath: Type, Packages }])),
  };
}

/** A package counts as answered only if the report lists it, which shows that trivy looked it up. */
function note(answers: Answers, osScope: string, asked: readonly Question[], report: JsonObject | null): void {
  const contents = report && readReport(report);
  const keys = keysByPackage(report ?? {}, contents?.findings ?? []);
  const packages = objectsOf(objectOf(report).Results).flatMap((result) => objectsOf(result.Packages));
  const listed = new Set(keys.has(null) ? [] : packages.map((item) => uidOf(item.Identifier)));
  for (const [at, { scope, json }] of asked.entries()) {
    const known = answers.findings.get(scope) ?? new Map<string, string | null>();
    answers.findings.set(scope, known.set(json, listed.has(String(at)) ? hashOfKeys(keys.get(String(at))) : null));
  }
  answers.characters += asked.reduce((sum, { json }) => sum + json.length, osScope.length);
  // Only the first run in a scope is sure to have had the packages by which trivy picks a supplier.
  if (!answers.endOfLife.has(osScope)) answers.endOfLife.set(osScope, contents?.summary.endOfLife ?? null);
}
