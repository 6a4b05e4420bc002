import { dirname } from 'node:path';
import { HermesError, isObject } from '@hermes/core';
import { type ComposeEnvironment, isCompose, readCompose } from './compose.ts';
import type { Collector } from './found.ts';
import { isKubernetes, readKubernetes } from './kubernetes.ts';
import { isKustomization, readKustomization } from './kustomize.ts';

/** Reads the documents of one file, whose path is `-` for stdin. What it cannot make out is an error. */
export function readFile(
  documents: readonly unknown[],
  path: string,
  environment: ComposeEnvironment,
  found: Collector,
): void {
  const file = nameOf(path);
  // Helm prints this before the manifests of a chart from a registry.
  const items = documents.flat().filter((each) => !(isObject(each) && `${Object.keys(each)}` === 'Pulled,Digest'));
  // A command that should have written it may have failed.
  if (items.length === 0) throw new HermesError(`${file} is empty`);
  if (documents.every(Array.isArray) && items.every((item) => typeof item === 'string')) {
    for (const [index, name] of items.entries()) found.image(name, `${file}, item ${index + 1}`);
    return;
  }
  for (const [index, document] of items.entries()) {
    if (isKustomization(document)) {
      if (path === '-' || items.length > 1)
        throw new HermesError(`${file} holds a kustomization; give what "kubectl kustomize" makes of it`);
      readKustomization(path, found);
    } else if (isKubernetes(document)) readKubernetes(document, file, found);
    // Files that were joined for this check would hide each other's services, so documents are not merged.
    else if (isCompose(document)) readCompose([{ file, document }], dirname(path), environment, found);
    else if (!(items.some(isCompose) && isComposeWithoutServices(document))) {
      throw new HermesError(
        `${file}: document ${index + 1} is neither a Kubernetes object (with "kind") nor a compose file (with "services")`,
      );
    }
  }
}

function isComposeWithoutServices(document: unknown): boolean {
  return (
    isObject(document) &&
    Object.keys(document).every((key) => /^(version|name|volumes|networks|secrets|configs|x-.*)$/.test(key))
  );
}

export function nameOf(path: string): string {
  return path === '-' ? 'stdin' : path;
}
