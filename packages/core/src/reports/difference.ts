import { type Finding, isFixable, type Package, type ReportContents } from './report.ts';
import { severityRank } from './severity.ts';

export interface Changes<Item> {
  readonly added: readonly Item[];
  readonly removed: readonly Item[];
}

export interface Difference {
  readonly findings: Changes<Finding>;
  readonly packages: Changes<Package>;
}

type Contents = Pick<ReportContents, 'findings' | 'packages'>;

export function diffReports(before: Contents, after: Contents): Difference {
  return {
    findings: diffFindings(before.findings, after.findings),
    packages: {
      added: missingFrom(before.packages, after.packages, packageKey),
      removed: missingFrom(after.packages, before.packages, packageKey),
    },
  };
}

/**
 * A finding that is rated higher than before counts as added. Each copy of a package has its own entry. Secrets of one
 * rule in one file cannot be told apart, so they are compared by their number.
 */
export function diffFindings(before: readonly Finding[], after: readonly Finding[]): Changes<Finding> {
  const ranks = new Map<string, number>();
  for (const finding of before) {
    const key = findingKey(finding);
    ranks.set(key, Math.max(ranks.get(key) ?? 0, severityRank(finding.severity)));
  }
  const extra = extraSecrets(before, after);
  const gone = new Set([...missingFrom(after, before, findingKey), ...extraSecrets(after, before)]);
  return {
    added: after.filter((each) => extra.has(each) || severityRank(each.severity) > (ranks.get(findingKey(each)) ?? -1)),
    removed: before.filter((each) => gone.has(each)),
  };
}

function extraSecrets(others: readonly Finding[], findings: readonly Finding[]): Set<Finding> {
  const secretsOf = (all: readonly Finding[]): Map<string, Finding[]> =>
    Map.groupBy(
      all.filter(({ kind }) => kind === 'secret'),
      findingKey,
    );
  const known = secretsOf(others);
  return new Set([...secretsOf(findings)].flatMap(([key, same]) => same.slice(known.get(key)?.length ?? 0)));
}

/**
 * A finding is an advisory in a package. The path is left out because it often holds the package's version, but an OS
 * package is kept apart from a language package of the same name. A secret is a rule in a file.
 */
export function findingKey({ kind, id, package: name, path }: Finding): string {
  return [id, name, kind === 'secret' ? path : path === '' ? 'os' : 'language'].join('\0');
}

/** By severity, then those with a fix, then by score. */
export function worstFirst<Item extends Finding>(findings: readonly Item[]): Item[] {
  return findings.toSorted(
    (a, b) =>
      severityRank(b.severity) - severityRank(a.severity) ||
      Number(isFixable(b)) - Number(isFixable(a)) ||
      (b.cvss ?? 0) - (a.cvss ?? 0) ||
      a.id.localeCompare(b.id),
  );
}

function packageKey({ type, name, version, path }: Package): string {
  return [type, name, version, path].join('\0');
}

function missingFrom<Item>(others: readonly Item[], items: readonly Item[], key: (item: Item) => string): Item[] {
  const known = new Set(others.map(key));
  return items.filter((item) => !known.has(key(item)));
}

/** The versions of one package that came and went. One of the two lists may be empty. */
export interface PackageChange extends Changes<string> {
  readonly name: string;
}

/** One entry for each name, however many copies of it there are: those that are new, then the replaced, then those that are gone. */
export function groupPackageChanges(changes: readonly Changes<Package>[]): PackageChange[] {
  const byName = (side: keyof Changes<Package>): Map<string, Package[]> =>
    Map.groupBy(
      changes.flatMap((each) => each[side]),
      ({ name }) => name,
    );
  const versions = (copies: readonly Package[] = []): string[] => [...new Set(copies.map(({ version }) => version))];
  const [added, removed] = [byName('added'), byName('removed')];
  return [...new Set([...added.keys(), ...removed.keys()])]
    .map((name) => ({ name, added: versions(added.get(name)), removed: versions(removed.get(name)) }))
    .sort((a, b) => Math.sign(a.removed.length) - Math.sign(b.removed.length));
}
