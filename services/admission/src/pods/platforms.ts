import { type JsonObject, objectOf, objectsOf, type PlatformSelector, textOf } from '@hermes/core';

type Node = Exclude<PlatformSelector, 'all'>;

/** What a pod demands of one label of its node. */
interface Demand {
  /** The values that it names. Empty if it only rules some out. */
  readonly named: readonly string[];
  allows(value: string): boolean;
}

/**
 * The platforms on which a pod may land: the cluster's, narrowed by its node selector and required affinity, and any other
 * that those name. The kubelet enforces both, also on a pod that names its node.
 */
export function platformsOf(spec: JsonObject, cluster: readonly PlatformSelector[]): readonly PlatformSelector[] {
  const selected = Object.entries(objectOf(spec.nodeSelector)).map(([key, value]) => ({
    key,
    operator: 'In',
    values: [value],
  }));
  const required = objectOf(objectOf(spec.affinity).nodeAffinity).requiredDuringSchedulingIgnoredDuringExecution;
  const terms = objectsOf(objectOf(required).nodeSelectorTerms);
  const platforms = (terms.length > 0 ? terms : [{}]).flatMap((term: JsonObject): PlatformSelector[] => {
    const expressions = [...selected, ...objectsOf(term.matchExpressions)];
    const [os, arch] = [demandOn('os', expressions), demandOn('arch', expressions)];
    return cluster.includes('all') && arch.named.length === 0 ? ['all'] : narrow(cluster, os, arch);
  });
  // Nothing is let off because its demands contradict each other.
  return platforms.length > 0 ? platforms : cluster;
}

/** The one architecture that a pod demands, if it does. The system is Linux unless it names another. */
export function demandedPlatform(spec: JsonObject): Pick<Node, 'os' | 'arch'> | null {
  const [first = 'all', ...others] = platformsOf(spec, ['all']);
  if (first === 'all' || others.some((each) => each === 'all' || each.arch !== first.arch)) return null;
  return { os: first.os, arch: first.arch };
}

function narrow(cluster: readonly PlatformSelector[], os: Demand, arch: Demand): Node[] {
  const known = cluster.filter((each) => each !== 'all');
  const anySystem = cluster.includes('all') ? ['linux', 'windows'] : known.map((each) => each.os);
  const systems = [...new Set(os.named.length > 0 ? os.named : anySystem)].filter(os.allows);
  const listed = known.filter((each) => systems.includes(each.os) && arch.allows(each.arch));
  const otherArchitectures = arch.named.filter(
    (name) => arch.allows(name) && !listed.some((each) => each.arch === name),
  );
  const otherSystems = os.named.filter((name) => os.allows(name) && !listed.some((each) => each.os === name));
  const architectures = (arch.named.length > 0 ? arch.named : known.map((each) => each.arch)).filter(arch.allows);
  const combine = (oses: readonly string[], arches: readonly string[]): Node[] =>
    oses.flatMap((os) => arches.map((arch) => ({ os, arch, variant: null })));
  return [...listed, ...combine(systems, otherArchitectures), ...combine(otherSystems, architectures)];
}

function demandOn(label: 'os' | 'arch', expressions: readonly JsonObject[]): Demand {
  const valuesOf = (wanted: string): string[][] =>
    expressions
      .filter(
        ({ key, operator }) =>
          operator === wanted && (key === `kubernetes.io/${label}` || key === `beta.kubernetes.io/${label}`),
      )
      .map(({ values }) => [values].flat().flatMap((value) => textOf(value) ?? []));
  const [lists, excluded] = [valuesOf('In'), valuesOf('NotIn').flat()];
  return {
    named: [...new Set(lists.flat())],
    allows: (value) => lists.every((list) => list.includes(value)) && !excluded.includes(value),
  };
}
