import { type JsonObject, objectOf, objectsOf, textOf } from '../json.ts';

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

/**
 * A stored report as one about `name`: it may have been made in another repository, or before reports had digests. With
 * `renamed`, the name under which it was made goes too.
 */
export function reportAbout(body: Buffer, name: string, { renamed = false }: { renamed?: boolean } = {}): Buffer {
  const report = objectOf(JSON.parse(body.toString()));
  return Buffer.from(JSON.stringify(withRepoDigest(renamed ? rename(report, name) : report, name)));
}

function rename(report: JsonObject, name: string): JsonObject {
  const old = textOf(report.ArtifactName) ?? name;
  const { RepoTags, RepoDigests, Reference, ...metadata } = objectOf(report.Metadata);
  const results = objectsOf(report.Results).map((result) => {
    const target = textOf(result.Target);
    return target?.startsWith(old) ? { ...result, Target: name + target.slice(old.length) } : result;
  });
  return { ...report, ArtifactName: name, Metadata: metadata, Results: results };
}
