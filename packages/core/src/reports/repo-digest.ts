import { type JsonObject, objectOf } from '../json.ts';

/**
 * Says in trivy's report which image it is about, so that an SBOM made from it has the image's package URL. `name` is
 * `registry/repository[:tag]@digest`.
 */
export function withRepoDigest(report: JsonObject, name: string): JsonObject {
  // `trivy convert` fails on any other algorithm, and on a repository of one letter.
  const [, repository, tag, digest] = /^([^/]+\/[^:@]{2,})(:[^@]+)?(@sha256:[0-9a-f]{64})$/.exec(name) ?? [];
  if (repository === undefined) return report;
  const names = { RepoTags: tag === undefined ? undefined : [repository + tag], RepoDigests: [repository + digest] };
  return { ...report, Metadata: { ...objectOf(report.Metadata), ...names } };
}
