import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { readTextFile } from '@hermes/config';
import { HermesError, messageOf, objectOf } from '@hermes/core';
import { type ComposeEnvironment, isCompose, readCompose, readParts } from './compose.ts';
import { readFile } from './file.ts';
import type { Collector } from './found.ts';
import { isKubernetes } from './kubernetes.ts';
import { isKustomizationFile, readKustomization } from './kustomize.ts';
import { readDocuments } from './yaml.ts';

const PASSED_OVER = ['.git', 'node_modules'];
const DOCUMENT = /\.(ya?ml|json)$/i;
// Other files that hold images, in a form that cannot be read.
const UNREADABLE = /\.(ya?ml|json)\.\w+$|\.(jsonnet|cue)$|images?[\w.-]*\.(txt|list)$/i;
const COMPOSE_FILE = /^(docker-)?compose\.ya?ml$/;
const OVERRIDE_FILE = /^(docker-)?compose\.override\.ya?ml$/;
const SILENT: Collector = { image() {}, skipped() {}, unsure() {} };

/** Reads the YAML and JSON files in and below a folder. One of another kind gets a warning if it speaks of an image. */
export function readFolder(folder: string, environment: ComposeEnvironment, found: Collector): void {
  const charts: string[] = [];
  const files = listFiles(folder, new Set(), charts);
  const done = readKustomizations(files, found);
  let readAny = done.size > 0;
  const noting: Collector = { ...found, included: (file) => done.add(resolve(file)) };
  // A project's main file comes before those that it may include.
  const mains = files
    .filter((file) => COMPOSE_FILE.test(basename(file)))
    .sort((a, b) => dirname(a).length - dirname(b).length);
  for (const file of new Set([...mains, ...files])) {
    if (done.has(resolve(file))) continue;
    const override =
      mains.includes(file) &&
      files.find((each) => dirname(each) === dirname(file) && OVERRIDE_FILE.test(basename(each)));
    if (override) {
      readOverridden(file, override, environment, noting);
      done.add(resolve(override));
      readAny = true;
    } else if (DOCUMENT.test(file)) readAny = readIfKnown(file, environment, noting) || readAny;
    else if (UNREADABLE.test(file) && speaksOfImages(file))
      found.skipped(file, 'in a folder, only .yaml, .yml and .json files are read');
  }
  const advice = 'give what "helm template" makes of it';
  if (!readAny && charts[0] !== undefined) throw new HermesError(`${charts[0]} is a Helm chart; ${advice}`);
  if (!readAny) throw new HermesError(`${folder} holds no Kubernetes or compose file`);
  for (const chart of charts) found.skipped(chart, `it is a Helm chart; ${advice}`);
}

/** Links are followed, each folder once. */
function listFiles(folder: string, visited: Set<string>, charts: string[]): string[] {
  try {
    if (visited.has(realpathSync(folder))) return [];
    visited.add(realpathSync(folder));
    const names = readdirSync(folder).filter((name) => !PASSED_OVER.includes(name));
    if (names.includes('Chart.yaml')) {
      charts.push(folder);
      return [];
    }
    return names.sort().flatMap((name) => {
      const path = join(folder, name);
      const entry = statSync(path, { throwIfNoEntry: false });
      if (entry?.isDirectory()) return listFiles(path, visited, charts);
      // A broken link is kept, so that reading it says so.
      return entry === undefined || entry.isFile() ? [path] : [];
    });
  } catch (error) {
    throw error instanceof HermesError ? error : new HermesError(`cannot read ${folder}: ${messageOf(error)}`);
  }
}

/** A base is read through its overlays, since they rename its images. Gives the files that are thus dealt with. */
function readKustomizations(files: readonly string[], found: Collector): Set<string> {
  const all = files.filter(isKustomizationFile).map((file) => ({ file, uses: readKustomization(file, SILENT) }));
  for (const { file } of all) {
    if (!all.some((other) => other.file !== file && other.uses.has(resolve(file)))) readKustomization(file, found);
  }
  return new Set(all.flatMap(({ uses }) => [...uses]));
}

/** An override is often for development only, so the images that it takes away get a warning. */
function readOverridden(file: string, override: string, environment: ComposeEnvironment, found: Collector): void {
  const [parts, folder] = [readParts(file, found), dirname(file)];
  const alone = new Map<string, string>();
  readCompose(parts, folder, environment, { ...SILENT, image: (text, where) => alone.set(text, where) });
  const image: Collector['image'] = (text, where, use) => {
    alone.delete(text);
    found.image(text, where, use);
  };
  readCompose([...parts, ...readParts(override, found)], folder, environment, { ...found, image });
  for (const [text, where] of alone) found.skipped(`${where}, ${text},`, `${basename(override)} replaces it`);
}

function readIfKnown(file: string, environment: ComposeEnvironment, found: Collector): boolean {
  let documents: unknown[];
  try {
    documents = readDocuments(readTextFile(file), file, found);
  } catch (error) {
    if (!(error instanceof HermesError)) throw error;
    const text = readTextFile(file);
    // A manifest that is broken must not pass for a file of another kind.
    if (/^\W*kind"?:\W*[A-Z]|^services:/m.test(text) && !text.includes('{{')) throw error;
    if (speaksOfImages(file))
      found.skipped(file, text.includes('{{') ? 'it is a template; render it first' : 'it is not valid YAML or JSON');
    return false;
  }
  const isKnown = documents.flat().some((document) => isKubernetes(document) || seemsCompose(document, file));
  if (isKnown) readFile(documents, file, environment, found);
  else if (speaksOfImages(file)) found.skipped(file, 'it is neither a Kubernetes nor a compose file');
  return isKnown;
}

/** The files of other tools, such as tsconfig.json and .gitlab-ci.yml, have `include` or `services` too. */
function seemsCompose(document: unknown, file: string): boolean {
  if (!isCompose(document)) return false;
  const services = Object.values(objectOf(document.services)).map(objectOf);
  return (
    services.some((service) => ['image', 'build', 'extends'].some((key) => key in service)) ||
    /compose\b.*\.ya?ml/.test(`${basename(file)} ${JSON.stringify(document.include)}`)
  );
}

function speaksOfImages(file: string): boolean {
  return /image/i.test(basename(file)) || /image/i.test(readTextFile(file));
}
