import { type JsonObject, objectOf, textOf, UsageError } from '@hermes/core';
import { type ImageUse, imagesOf } from '../pods/images.ts';

/** What the webhook needs of an AdmissionReview. */
export interface AdmissionRequest {
  readonly uid: string;
  /** A mirror pod stands for a static pod, which its node runs whatever the answer. */
  readonly subject: 'pod' | 'mirror pod' | 'workload';
  readonly kind: string;
  readonly namespace: string;
  readonly name: string;
  readonly user: string;
  readonly dryRun: boolean;
  /** The pod's spec, or that of a workload's template. */
  readonly spec: JsonObject;
  /** Each with the one that it replaces in an update. */
  readonly images: readonly (ImageUse & { readonly previous: ImageUse | undefined })[];
}

export interface AdmissionAnswer {
  readonly denial?: { readonly code: number; readonly reason: string; readonly message: string };
  readonly warnings?: readonly string[];
  readonly patch?: readonly { readonly op: 'add'; readonly path: string; readonly value: string }[];
}

const API_VERSION = 'admission.k8s.io/v1';

export function readRequest(body: string): AdmissionRequest {
  const review = objectOf(parseJson(body));
  const request = objectOf(review.request);
  const [uid, kind] = [textOf(request.uid), textOf(objectOf(request.kind).kind)];
  if (review.apiVersion !== API_VERSION || !uid || !kind) {
    throw new UsageError(
      `the body must be an AdmissionReview of ${API_VERSION}, with a request that has a uid and a kind`,
    );
  }
  const isPod = kind === 'Pod' && !objectOf(request.kind).group;
  const removes = request.operation === 'DELETE' || request.operation === 'CONNECT';
  const spec = removes ? {} : podSpecOf(request.object, isPod);
  if (isPod && !removes && Object.keys(spec).length === 0) throw new UsageError("the request has no pod's spec");

  const before = request.operation === 'UPDATE' ? imagesOf(podSpecOf(request.oldObject, isPod)) : [];
  const metadata = objectOf(objectOf(request.object).metadata);
  const { username, groups } = objectOf(request.userInfo);
  // Anyone can set the annotation, so the caller must be a node too.
  const isMirror =
    'kubernetes.io/config.mirror' in objectOf(metadata.annotations) && [groups].flat().includes('system:nodes');
  return {
    uid,
    subject: isPod ? (isMirror ? 'mirror pod' : 'pod') : 'workload',
    kind,
    namespace: textOf(request.namespace) ?? '',
    name: textOf(request.name) || textOf(metadata.generateName) || '',
    user: textOf(username) ?? '',
    dryRun: request.dryRun === true,
    spec,
    images: imagesOf(spec).map((use) => ({
      ...use,
      previous: before.find(({ kind, name }) => kind === use.kind && name === use.name),
    })),
  };
}

export function writeResponse(uid: string, { denial, warnings = [], patch = [] }: AdmissionAnswer): string {
  const response = {
    uid,
    allowed: denial === undefined,
    ...(denial && { status: denial }),
    ...(warnings.length > 0 && { warnings }),
    ...(patch.length > 0 && { patchType: 'JSONPatch', patch: Buffer.from(JSON.stringify(patch)).toString('base64') }),
  };
  return JSON.stringify({ apiVersion: API_VERSION, kind: 'AdmissionReview', response });
}

function podSpecOf(object: unknown, isPod: boolean): JsonObject {
  const spec = objectOf(objectOf(object).spec);
  if (isPod) return spec;
  const template = spec.template ?? objectOf(objectOf(spec.jobTemplate).spec).template ?? objectOf(object).template;
  return objectOf(objectOf(template).spec);
}

function parseJson(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    throw new UsageError('the body is not JSON');
  }
}
