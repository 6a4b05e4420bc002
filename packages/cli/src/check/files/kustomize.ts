import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { readTextFile } from '@hermes/config';
import { HermesError, isObject, type JsonObject, objectOf, objectsOf, quoted, textOf } from '@hermes/core';
import type { Collector } from './found.ts';
import { isKubernetes, readKubernetes } from './kubernetes.ts';
import { renamed } from './kustomize-images.ts';
import { readDocuments } from './yaml.ts';

const FILE_NAMES = ['kustomization.yaml', 'kustomization.yml', 'Kustomization'];
const REMOTE = /^(\w+:\/\/|git@|git::|github\.com\/)/;
const EDITS = ['patches', 'patchesStrategicMerge', 'patchesJson6902', 'replacements', 'transformers', 'configurations'];
const RENDER_IT = 'give what "kubectl kustomize" makes of it';
const MAX_DEPTH = 20;

export function isKustomizationFile(file: string): boolean {
  return FILE_NAMES.includes(basename(file));
}

export function isKustomization(value: unknown): value is JsonObject {
  const { apiVersion, kind } = objectOf(value);
  return apiVersion === undefined
    ? kind === 'Kustomization'
    : textOf(apiVersion)?.startsWith('kustomize.config.k8s.io/') === true;
}

/** The images of a kustomization's resources, under the names that its `images` give. Gives every file that it drew on. */
export function readKustomization(file: string, found: Collector): Set<string> {
  const used = new Set<string>();

  function load(path: string): unknown[] {
    used.add(resolve(path));
    return readDocuments(readTextFile(path), path, found);
  }

  /** `outer` are the renamings that follow its own. Gives its own, which a component hands to its parent's resources. */
  function read(path: string, outer: readonly JsonObject[], depth: number): JsonObject[] {
    if (depth > MAX_DEPTH) throw new HermesError(`${path}: its resources go round in a circle`);
    const own = objectOf(load(path)[0]);
    // Flux's object of the same name is often kept in a file of this name.
    if (isKubernetes(own) && 'spec' in own) {
      readResource(path, outer);
      return [];
    }
    const locate = (entry: unknown): string[] => {
      if (!REMOTE.test(String(entry))) return [join(dirname(path), String(entry))];
      found.skipped(`${path}: ${quoted(String(entry))}`, `it is remote; ${RENDER_IT}`);
      return [];
    };
    const listed = (...keys: string[]): string[] => keys.flatMap((key) => [own[key] ?? []].flat().flatMap(locate));
    const renamings = [...objectsOf(own.images), ...objectsOf(own.imageTags)];
    for (const { name } of renamings.filter((entry) => /[*+?|()[\]\\]/.test(String(entry.name)))) {
      found.skipped(`${path}: ${quoted(String(name))}`, `it renames images by a pattern; ${RENDER_IT}`);
    }
    for (const component of listed('components').reverse()) {
      renamings.unshift(...read(kustomizationIn(component), [...renamings, ...outer], depth + 1));
    }
    const all = [...renamings, ...outer];
    for (const resource of listed('resources', 'bases')) {
      if (statSync(resource, { throwIfNoEntry: false })?.isDirectory()) read(kustomizationIn(resource), all, depth + 1);
      else readResource(resource, all);
    }
    for (const key of EDITS) {
      const texts = [own[key] ?? []].flat().map((entry) => textOfEdit(entry, dirname(path)));
      if (texts.some((text) => /image(?!Pull)|containers\/[\d-]+"?\s*$/im.test(text))) {
        found.skipped(`${path}: ${key}`, `they may change an image; ${RENDER_IT}`);
      }
    }
    for (const key of ['helmCharts', 'helmChartInflationGenerator', 'generators']) {
      if (own[key]) found.skipped(`${path}: ${key}`, `what they make is not in these files; ${RENDER_IT}`);
    }
    return renamings;
  }

  function readResource(path: string, renamings: readonly JsonObject[]): void {
    const image: Collector['image'] = (text, where, use) =>
      found.image(use?.isContainer ? renamings.reduce(renamed, text) : text, where);
    for (const document of load(path).flat()) {
      if (!isKubernetes(document)) throw new HermesError(`${path} holds something that is no Kubernetes object`);
      readKubernetes(document, path, { ...found, image });
    }
  }

  /** An edit is written in place, or in a file. A folder of them may do anything. */
  function textOfEdit(entry: unknown, folder: string): string {
    const name = textOf(isObject(entry) ? entry.path : entry);
    if (name === null || name.includes('\n')) return textOf(objectOf(entry).patch) ?? JSON.stringify(entry) ?? '';
    const path = join(folder, name);
    used.add(resolve(path));
    return statSync(path, { throwIfNoEntry: false })?.isFile() ? readTextFile(path) : 'image';
  }

  read(file, [], 0);
  return used;
}

function kustomizationIn(folder: string): string {
  const file = FILE_NAMES.map((name) => join(folder, name)).find((each) => existsSync(each));
  if (file === undefined) throw new HermesError(`${folder} has no kustomization.yaml`);
  return file;
}
