import { type Difference, type Finding, type Package, worstFirst } from '@hermes/core';
import { type Cell, Table } from '../terminal/table.ts';
import { type Line, styled } from '../terminal/text.ts';

/** `findings` is null where the two reports are on different advisories. */
type Shown = Pick<Difference, 'packages'> & { readonly findings: Difference['findings'] | null };

export function differenceCounts({ findings, packages }: Shown): string {
  const counts = findings === null ? 'not compared' : `+${findings.added.length} -${findings.removed.length}`;
  return `findings ${counts}, packages +${packages.added.length} -${packages.removed.length}`;
}

/** What was added and removed, the worst first. */
export function differenceLines({ findings, packages }: Shown): Line[] {
  const findingRows = [
    ...worstFirst(findings?.added ?? []).map((finding) => [styled('red', '+'), ...findingCells(finding)]),
    ...worstFirst(findings?.removed ?? []).map((finding) => [styled('green', '-'), ...findingCells(finding)]),
  ];
  // By name, so that the two halves of an upgrade stand together.
  const packageRows = [
    ...packages.removed.map((item) => ({ sign: '-', ...item })),
    ...packages.added.map((item) => ({ sign: '+', ...item })),
  ]
    .sort((a, b) => a.name.localeCompare(b.name))
    .map(({ sign, name, version, type, path }) => [sign, name, version, type, path]);

  const section = (title: string, rows: Cell[][]): Line[] =>
    rows.length === 0 ? [] : [title, ...new Table().lines(rows, '  ')];
  return [...section('Changed findings:', findingRows), ...section('Changed packages:', packageRows)];
}

function findingCells(finding: Finding): Cell[] {
  const fix = finding.fixedVersion === null ? 'no fix' : `fixed in ${finding.fixedVersion}`;
  if (finding.kind === 'secret') return [finding.severity, finding.id, finding.path, 'secret'];
  return [finding.severity, finding.id, `${finding.package} ${finding.version}`, fix];
}

export function differenceJson({ findings, packages }: Shown): object {
  return {
    findings: findings && { added: findings.added.map(findingJson), removed: findings.removed.map(findingJson) },
    packages: { added: packages.added.map(packageJson), removed: packages.removed.map(packageJson) },
  };
}

export function findingJson({ kind, id, severity, version, fixedVersion, path, title, url, ...rest }: Finding): object {
  return { kind, id, severity, package: rest.package, version, fixed_version: fixedVersion, path, title, url };
}

function packageJson({ name, version, type, path }: Package): object {
  return { name, version, type, path };
}
