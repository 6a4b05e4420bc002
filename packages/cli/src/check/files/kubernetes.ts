import { HermesError, isObject, type JsonObject, objectOf, textOf } from '@hermes/core';
import type { Collector } from './found.ts';
import { assemble, type Defaults, defaultsBelow, holdsImages, type Reading, readImageFields } from './image-fields.ts';
import { renamed } from './kustomize-images.ts';
import { mentionsIn, warnOfMentions } from './mentions.ts';
import { hasVersion, isImageName } from './names.ts';
import {
  describesMachines,
  type ImagePlace,
  installsFromElsewhere,
  isPattern,
  partsWithoutImage,
  runsNoImage,
} from './operators.ts';

const WORKLOADS =
  /^(apps|batch|extensions|)\/(Pod|PodTemplate|Deployment|StatefulSet|DaemonSet|ReplicaSet|ReplicationController|Job|CronJob)$/;
const POD_CONTAINERS = ['containers', 'initContainers', 'ephemeralContainers'];
// Where custom resources keep what becomes a container as it stands.
const OTHER_CONTAINERS = /^(\w*[cC]ontainers?|sidecars|steps|stepTemplate|script)$/;
// Whatever these hold describes, selects or is a disk.
const OPAQUE_KEYS =
  /^(labels|\w+Labels|selector|\w+Selector|tags|managedFields|ownerReferences|rbd|binaryData|(exempt|excluded?|allowed|ignored?|skip)Images)$/;
// Whatever these hold is text for some program, so it can only mention an image.
const FREE_TEXT = /^(annotations|env|args|command|volumeAttributes|parameters|params|output)$/;
const NO_DEFAULTS: Defaults = { registry: null, version: null };

export function isKubernetes(value: unknown): value is JsonObject {
  return isObject(value) && typeof value.kind === 'string';
}

/** Finds pod specs wherever they lie, and in a custom resource also the fields that hold an image or its parts. */
export function readKubernetes(object: JsonObject, file: string, found: Collector): void {
  new ObjectReader(object, file, found).read();
}

class ObjectReader {
  readonly #object: JsonObject;
  readonly #file: string;
  readonly #found: Collector;
  /** As `group/Kind`. */
  readonly #type: string;
  readonly #where: string;
  readonly #isWorkload: boolean;
  readonly #checked = new Set<string>();
  readonly #mentioned = new Set<string>();
  readonly #places: ImagePlace[] = [];

  constructor(object: JsonObject, file: string, found: Collector) {
    const { kind, apiVersion, metadata } = object;
    this.#object = object;
    this.#file = file;
    this.#found = found;
    this.#type = `${textOf(apiVersion)?.split('/').at(-2) ?? ''}/${kind}`;
    this.#where = `${file}: ${[kind, textOf(objectOf(metadata).name)].filter(Boolean).join('/')}`;
    this.#isWorkload = WORKLOADS.test(this.#type);
  }

  read(): void {
    const [type, where, found] = [this.#type, this.#where, this.#found];
    if (runsNoImage(type)) return;
    const { status: _, apiVersion: __, ...body } = this.#object;
    if (type === '/ConfigMap') this.#scanText(body.data, '');
    else this.#visitMapping(body, '', NO_DEFAULTS);

    if (installsFromElsewhere(type)) found.skipped(where, 'what it installs is not in this file');
    else if (this.#isWorkload) {
      if (this.#places.length === 0) found.skipped(where, 'it has no containers');
    } else {
      for (const part of partsWithoutImage(type, body, this.#places))
        found.skipped(`${where}, ${part}`, 'its operator chooses the image, which is not in this file');
    }
    warnOfMentions(this.#mentioned.difference(this.#checked), where, found);
  }

  #visit(value: unknown, key: string, path: string, defaults: Defaults): void {
    if (OPAQUE_KEYS.test(key) || isPattern(this.#type, key)) return;
    if (FREE_TEXT.test(key)) this.#scanText(value, key);
    else if (typeof value === 'string') this.#visitText(value, key, path, defaults);
    else if (Array.isArray(value)) for (const item of value) this.#visit(item, key, path, defaults);
    else if (isObject(value)) this.#visitObject(value, key, path, defaults);
  }

  #visitObject(object: JsonObject, key: string, path: string, defaults: Defaults): void {
    const { name, image, reference } = object;
    // A mere reference to an object has a kind too.
    if (
      isKubernetes(object) &&
      'apiVersion' in object &&
      ['spec', 'items', 'data', 'metadata'].some((each) => each in object)
    ) {
      this.#places.push({ path, isContainer: false });
      readKubernetes(object, this.#file, this.#found);
    } else if (this.#type.startsWith('tekton.dev/') && (object.resolver || object.bundle)) {
      this.#found.skipped(`${this.#where}, ${path}`, 'what it runs is not in this file');
    } else if (key === 'image' && typeof reference === 'string') {
      this.#take(reference, 'an image volume', true);
    } else if (object.kind === 'DockerImage' && typeof name === 'string') {
      this.#take(name, path, false);
    } else if (key === 'images' && typeof name === 'string' && ('newName' in object || 'newTag' in object)) {
      this.#report(path, assemble({ name: renamed(name, object) }, { registry: null, version: 'image of its source' }));
    } else if (this.#isContainer(object, key)) {
      const { image: _, ...rest } = object;
      const label = `container ${textOf(name) ?? 'with no name'}`;
      this.#places.push({ path, isContainer: true });
      if (typeof image === 'string') this.#take(image, label, POD_CONTAINERS.includes(key));
      else
        this.#found.skipped(
          `${this.#where}, ${label}`,
          image == null ? 'it names no image' : 'its image is not a name',
        );
      this.#visitMapping(rest, path, defaults);
    } else this.#visitMapping(object, path, defaults);
  }

  #isContainer(object: JsonObject, key: string): boolean {
    const isInPod = POD_CONTAINERS.includes(key);
    if (this.#isWorkload) return isInPod;
    // With a tag or a repository beside it, the image is only a part of a name.
    const { registry, version } = defaultsBelow(object, NO_DEFAULTS);
    if (registry !== null || version !== null || isObject(object.image)) return false;
    return typeof object.image === 'string' ? OTHER_CONTAINERS.test(key) : isInPod && typeof object.name === 'string';
  }

  #visitMapping(object: JsonObject, path: string, defaults: Defaults): void {
    const key = path.slice(path.lastIndexOf('.') + 1);
    const { readings, used } = this.#isWorkload
      ? { readings: [], used: new Set() }
      : readImageFields(object, key, defaults);
    const below = (field: string): string => [path, field].filter(Boolean).join('.');
    for (const reading of readings) this.#report(below(reading.field), reading);
    const inherited = defaultsBelow(object, defaults);
    for (const [field, value] of Object.entries(object)) {
      if (POD_CONTAINERS.includes(field) && this.#isWorkload && value !== null && !Array.isArray(value)) {
        throw new HermesError(`${this.#where}: ${field} is not a list`);
      }
      // The keys of a map of images are the names of components.
      const isListed =
        typeof value === 'string' && readings.length === 0 && holdsImages(key) && !/pull|secret|policy/i.test(field);
      if (!used.has(field)) this.#visit(value, isListed ? key : field, below(field), inherited);
    }
  }

  #visitText(text: string, key: string, path: string, defaults: Defaults): void {
    const isPackage = key === 'package' && this.#type.startsWith('pkg.crossplane.io/');
    // Argo CD renames an image with "old=new".
    const name = text.replace(/^[^=\s]+=/, '');
    const isListed = !this.#isWorkload && holdsImages(key) && isImageName(name);
    if (isPackage || (isListed && /[/:]/.test(name))) this.#report(path, assemble({ name }, defaults));
    else if (isListed) this.#mentioned.add(name);
    else this.#scanText(text, key);
  }

  #scanText(value: unknown, label: string): void {
    for (const name of mentionsIn(value, label)) this.#mentioned.add(name);
  }

  #report(path: string, { image, doubt }: Omit<Reading, 'field'>): void {
    const where = `${this.#where}, ${path}`;
    this.#places.push({ path, isContainer: false });
    if (image === null) this.#found.skipped(where, `${doubt}`);
    else if (describesMachines(this.#type) && !hasVersion(image))
      this.#found.skipped(where, "it seems to be a machine's disk");
    else {
      if (doubt !== null) this.#found.unsure(where, doubt);
      this.#take(image, path, false);
    }
  }

  #take(image: string, label: string, isContainer: boolean): void {
    this.#checked.add(image);
    this.#found.image(image.trim(), `${this.#where}, ${label}`, { isContainer });
  }
}
