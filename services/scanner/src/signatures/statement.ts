import {
  algorithmOf,
  type Digest,
  type Evidence,
  HermesError,
  hexOf,
  type JsonObject,
  objectOf,
  objectsOf,
  quoted,
  type StatementKind,
  textOf,
} from '@hermes/core';

const IN_TOTO = 'application/vnd.in-toto+json';
const STATEMENT_TYPES = ['https://in-toto.io/Statement/v0.1', 'https://in-toto.io/Statement/v1'];
const SIMPLE_SIGNING = 'cosign container image signature';

/** What was signed. */
export interface Statement {
  /** Null for any other attestation, such as an SBOM. That is no signature, whoever signed it. */
  readonly kind: StatementKind | null;
  isAbout(digest: Digest): boolean;
  readonly predicate: JsonObject;
}

export function kindOf(predicateType: string): StatementKind | null {
  if (predicateType === 'https://sigstore.dev/cosign/sign/v1') return 'signature';
  if (/^https:\/\/slsa\.dev\/provenance\/(v0\.2|v1)$/.test(predicateType)) return 'provenance';
  return /^https:\/\/openvex\.dev\/ns(\/v[\d.]+)?$/.test(predicateType) ? 'vex' : null;
}

/** The payload of a DSSE envelope. */
export function readInToto({ payloadType, payload }: { payloadType: string; payload: Buffer }): Statement {
  if (payloadType !== IN_TOTO) throw new HermesError(`its payload is of the type ${quoted(payloadType)}`);
  const { _type, subject, predicateType, predicate } = objectOf(JSON.parse(payload.toString()));
  if (!STATEMENT_TYPES.some((type) => type === _type)) throw new HermesError('its payload is no in-toto statement');
  return {
    kind: kindOf(textOf(predicateType) ?? ''),
    isAbout: (digest) =>
      objectsOf(subject).some((each) => objectOf(each.digest)[algorithmOf(digest)] === hexOf(digest)),
    predicate: objectOf(predicate),
  };
}

/** The payload under a `.sig` tag. */
export function readSimpleSigning(payload: Buffer): Statement {
  const { type, image } = objectOf(objectOf(JSON.parse(payload.toString())).critical);
  if (type !== SIMPLE_SIGNING) throw new HermesError('its payload is no image signature');
  return {
    kind: 'signature',
    isAbout: (digest) => objectOf(image)['docker-manifest-digest'] === digest,
    predicate: {},
  };
}

type Source = Pick<Evidence, 'sourceRepository' | 'sourceRef' | 'sourceCommit'>;

/** The Git source that provenance names. That is the signer's own word, so it is only shown, and only if there is no certificate. */
export function claimedSource({ kind, predicate }: Statement): Source {
  const inputs = [
    objectOf(objectOf(predicate.invocation).configSource),
    ...objectsOf(objectOf(predicate.buildDefinition).resolvedDependencies),
    ...objectsOf(predicate.materials),
  ];
  const input = kind === 'provenance' ? inputs.find(({ uri }) => textOf(uri)?.startsWith('git+')) : undefined;
  const [repository, ref] = (textOf(input?.uri) ?? '').slice('git+'.length).split(/@(?=refs\/)/);
  const { gitCommit, sha1 } = objectOf(input?.digest);
  return { sourceRepository: textOf(repository), sourceRef: textOf(ref), sourceCommit: textOf(gitCommit ?? sha1) };
}
