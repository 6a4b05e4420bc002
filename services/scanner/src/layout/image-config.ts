import {
  ContentError,
  type Digest,
  isDigest,
  type JsonObject,
  objectOf,
  objectsOf,
  parseConfigPlatform,
  readFields,
  textOf,
} from '@hermes/core';
import type { AddedLayer, StoredLayer } from './files.ts';

export interface ImageConfig {
  readonly document: JsonObject;
  /** What the config says that each layer unpacks to. */
  readonly diffIds: readonly Digest[];
}

/** The history step of a layer that hermes added. */
export const ADDED_STEP = 'hermes: added for the scan';

const CONFIG = "the image's config";
const STEP_FIELDS = ['created', 'author', 'comment', 'empty_layer', 'created_by'];

export function parseImageConfig(bytes: Buffer): ImageConfig {
  parseConfigPlatform(bytes); // Refuses malformed JSON and repeated keys.
  // Runtimes and trivy match keys in any letter case. Windows images spell the first one rootfS.
  const document = readFields(objectOf(JSON.parse(bytes.toString())), ['rootfs', 'history', 'os'], CONFIG);
  const diffIds = readFields(objectOf(document.rootfs), ['diff_ids'], CONFIG).diff_ids ?? [];
  if (!Array.isArray(diffIds) || !diffIds.every((id) => typeof id === 'string' && isDigest(id))) {
    throw new ContentError("rootfs.diff_ids in the image's config is not a list of sha256 or sha512 digests");
  }
  return { document, diffIds };
}

/** The config that trivy is shown: it finds layers through `diff_ids` alone, so they are the ones that hermes computed. */
export function configForTrivy({ document }: ImageConfig, layers: readonly (StoredLayer | AddedLayer)[]): JsonObject {
  return {
    ...document,
    rootfs: { type: 'layers', diff_ids: layers.map((layer) => layer.diffId) },
    history: withAddedSteps(objectsOf(document.history).map(stepForTrivy), layers),
  };
}

/** As trivy works it out from the config that it is shown. It keeps this in a layer's analysis, and names it beside a secret. */
export function creatorsOf(shown: JsonObject, layers: readonly { readonly diffId: Digest }[]): Map<Digest, string> {
  const steps = objectsOf(shown.history)
    .filter((step) => step.empty_layer !== true)
    .map((step) => String(step.created_by).replace(/^(?:\/bin\/sh -c )?(?:#\(nop\) )?/, ''));
  return new Map(steps.length === layers.length ? layers.map(({ diffId }, at) => [diffId, steps[at] ?? '']) : []);
}

/** trivy says which step made a layer only if there is one step for each. */
function withAddedSteps(history: readonly JsonObject[], layers: readonly (StoredLayer | AddedLayer)[]): JsonObject[] {
  const steps: JsonObject[] = [];
  let next = 0;
  const addSteps = (): void => {
    for (; 'source' in (layers[next] ?? {}); next++) steps.push({ created_by: ADDED_STEP });
  };
  for (const step of history) {
    steps.push(step);
    if (step.empty_layer === true) continue;
    next++;
    addSteps();
  }
  return steps;
}

/**
 * trivy takes the layers below a CMD step for a base image, and looks for no secrets in them. An image's author writes
 * its history, so the step gets a leading space, which trivy does not see through.
 */
function stepForTrivy(written: JsonObject): JsonObject {
  const step = readFields(written, STEP_FIELDS, CONFIG);
  const command = textOf(step.created_by) ?? '';
  const { created, author, comment, empty_layer } = step;
  const endsBase = /^(?:\/bin\/sh -c #\(nop\) +)?CMD/.test(command);
  return { created, author, comment, empty_layer, created_by: endsBase ? ` ${command}` : command };
}
