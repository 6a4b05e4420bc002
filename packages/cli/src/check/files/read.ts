import { statSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { decodeText, readTextFile } from '@hermes/config';
import { nameOf, readFile } from './file.ts';
import { readFolder } from './folder.ts';
import type { Collector } from './found.ts';
import { variablesOf } from './interpolate.ts';
import { isKustomizationFile, readKustomization } from './kustomize.ts';
import { isMostlyNames, isPlainList, readList } from './list.ts';
import { readDocuments } from './yaml.ts';

export interface ReadOptions {
  /** For compose's variables, with the files to read in the place of `.env`. */
  readonly env: NodeJS.ProcessEnv;
  readonly envFiles: readonly string[];
}

/** Tells `found` of each image in a file or a folder; `-` is stdin. A file that it cannot make out is an error. */
export async function readImagesIn(path: string, { env, envFiles }: ReadOptions, found: Collector): Promise<void> {
  const environment = { variables: variablesOf(env), envFiles };
  if (path !== '-' && isFolder(path)) return readFolder(path, environment, found);
  if (isKustomizationFile(path)) return void readKustomization(path, found);
  const file = nameOf(path);
  const text = path === '-' ? decodeText(await buffer(process.stdin), file) : readTextFile(path);
  if (isPlainList(text) || (found.badLine !== undefined && isMostlyNames(text))) readList(text, file, found);
  else readFile(readDocuments(text, file, found), path, environment, found);
}

/** Reading it as a file says what is wrong with a path that cannot be examined. */
function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
