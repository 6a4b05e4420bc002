import { statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { readTextFile } from '@hermes/config';
import { HermesError, isObject, type JsonObject, objectOf, objectsOf, quoted, textOf } from '@hermes/core';
import { withEnvFiles } from './env-file.ts';
import type { Collector } from './found.ts';
import { interpolate, literal, type Variables } from './interpolate.ts';
import { mentionsIn, warnOfMentions } from './mentions.ts';
import { isImageName } from './names.ts';
import { OVERRIDES, RESET, readDocuments } from './yaml.ts';

const MAX_DEPTH = 20;
const REMOTE = /^(\w+:\/\/|git@)/;

export interface ComposeEnvironment {
  readonly variables: Variables;
  /** To read in the place of `.env`. */
  readonly envFiles: readonly string[];
}

/** One document of a compose file. */
export interface Part {
  readonly file: string;
  readonly document: JsonObject;
}

interface Project {
  /** Where relative paths start. */
  readonly folder: string;
  readonly variables: Variables;
  /** How many `include`s and `extends` led here. */
  readonly depth: number;
  readonly found: Collector;
}

export function isCompose(value: unknown): value is JsonObject {
  return isObject(value) && (isObject(value.services) || Array.isArray(value.include));
}

/** The images of every service, whatever its profile. Later parts override earlier ones. */
export function readCompose(
  parts: readonly Part[],
  folder: string,
  environment: ComposeEnvironment,
  found: Collector,
): void {
  const { variables: given, envFiles } = environment;
  const variables = new Map(withEnvFiles(given, envFiles.length > 0 ? envFiles : defaultEnvFiles(given, folder)));
  if (!variables.has('COMPOSE_PROJECT_NAME')) {
    const named = parts.map(({ document }) => textOf(document.name)).findLast(Boolean);
    const name = named ? interpolate(named, variables).text : basename(resolve(folder));
    variables.set('COMPOSE_PROJECT_NAME', literal(name.toLowerCase().replace(/^[^a-z0-9]+|[^\w-]/g, '')));
  }
  for (const [name, { file, service, variables: own }] of loadProject(parts, { folder, variables, depth: 0, found })) {
    readService(service, `${file}: service ${name}`, own, found);
  }
}

export function readParts(file: string, found: Collector): Part[] {
  return readDocuments(readTextFile(file), file, found).map((document) => {
    if (!isObject(document)) throw new HermesError(`${file} is not a compose file`);
    return { file, document };
  });
}

function defaultEnvFiles(variables: Variables, folder: string): string[] {
  const named = variables.get('COMPOSE_ENV_FILES')?.text;
  if (named) return named.split(',');
  return /^(1|t|true)$/i.test(variables.get('COMPOSE_DISABLE_ENV_FILE')?.text ?? '') ? [] : dotEnvIn(folder);
}

/** A folder of that name is a Python environment. */
function dotEnvIn(folder: string): string[] {
  const file = join(folder, '.env');
  return statSync(file, { throwIfNoEntry: false })?.isDirectory() === false ? [file] : [];
}

interface Loaded {
  /** The file that gave its image, and the variables that hold there. */
  readonly file: string;
  readonly variables: Variables;
  readonly service: JsonObject;
}

function loadProject(parts: readonly Part[], project: Project): Map<string, Loaded> {
  const services = new Map<string, Loaded>();
  function add(name: string, loaded: Loaded): void {
    const earlier = services.get(name);
    const origin = earlier === undefined || 'image' in loaded.service ? loaded : earlier;
    services.set(name, { ...origin, service: mergeServices(earlier?.service ?? {}, loaded.service) });
  }
  for (const part of parts) {
    const { file, document } = part;
    for (const entry of [document.include ?? []].flat()) {
      for (const [name, loaded] of loadIncluded(entry, file, project)) {
        // Compose's versions differ on which of two included services of one name counts, so both are checked.
        add(services.has(name) ? `${name} of ${loaded.file}` : name, loaded);
      }
    }
    for (const [name, service] of Object.entries(servicesOf(document))) {
      if (service === RESET) services.delete(name);
      else add(name, { file, variables: project.variables, service: loadService(part, name, project, services) });
    }
    for (const name of Object.keys(objectOf(document.models))) {
      project.found.skipped(`${file}: model ${name}`, "Docker's model runner fetches it, and not the runtime");
    }
  }
  return services;
}

function servicesOf(document: JsonObject): JsonObject {
  return { ...objectOf(document.jobs), ...objectOf(document.services) };
}

/** As far as images go: lists of volumes and hooks are joined, and any other value is replaced. */
function mergeServices(base: JsonObject, own: JsonObject): JsonObject {
  if (OVERRIDES.has(own)) return own;
  const merged: Record<string, unknown> = { ...base };
  for (const [key, value] of Object.entries(own)) {
    const inherited = base[key];
    const joins = Array.isArray(value) && Array.isArray(inherited) && !OVERRIDES.has(value);
    merged[key] = joins ? [...inherited, ...value] : (value ?? inherited);
  }
  return merged;
}

function loadService(
  { file, document }: Part,
  name: string,
  project: Project,
  earlier?: Map<string, Loaded>,
): JsonObject {
  const service = servicesOf(document)[name];
  if (service !== null && !isObject(service)) throw new HermesError(`${file}: service ${name} is not a mapping`);
  const own = objectOf(service);
  if (!own.extends || own.extends === RESET) return own;
  const base = typeof own.extends === 'string' ? { service: own.extends } : objectOf(own.extends);
  const path = typeof base.file === 'string' ? pathFrom(base.file, file, project) : undefined;
  if (path === null) return own;
  const baseName = interpolate(textOf(base.service) ?? '', project.variables).text;
  const parts = path === undefined ? [{ file, document }] : readParts(path, project.found);
  const part = parts.findLast((each) => Object.hasOwn(servicesOf(each.document), baseName));
  const included = path === undefined && part === undefined && earlier?.get(baseName);
  if (included) return mergeServices(withImageExpanded(included), own);
  if (part === undefined) throw new HermesError(`${path ?? file} has no service ${quoted(baseName)} to extend`);
  const next = deeper(project, file, path === undefined ? project.folder : dirname(path));
  return mergeServices(loadService(part, baseName, next, path === undefined ? earlier : undefined), own);
}

/** An included service's image takes the variables of its own project. */
function withImageExpanded({ service, variables }: Loaded): JsonObject {
  const { text, unset, fault } = interpolate(textOf(service.image) ?? '', variables);
  return text !== '' && unset.length === 0 && fault === null ? { ...service, image: text } : service;
}

function loadIncluded(entry: unknown, file: string, project: Project): Map<string, Loaded> {
  const { path, env_file: envFiles, project_directory: home }: JsonObject = isObject(entry) ? entry : { path: entry };
  const pathsOf = (given: unknown): string[] =>
    [given ?? []].flat().flatMap((each) => pathFrom(String(each), file, project) ?? []);
  const files = pathsOf(path);
  for (const each of files) project.found.included?.(each);
  const [folder = dirname(files[0] ?? file)] = pathsOf(home);
  const variables = withEnvFiles(project.variables, envFiles ? pathsOf(envFiles) : dotEnvIn(folder));
  const parts = files.flatMap((each) => readParts(each, project.found));
  return loadProject(parts, { ...deeper(project, file, folder), variables });
}

/** Null, with a warning, for a file that is not on this machine. */
function pathFrom(text: string, file: string, { folder, variables, found }: Project): string | null {
  const { text: path, fault } = interpolate(text, variables);
  if (fault !== null) throw new HermesError(`${file}: cannot follow ${quoted(text)}: ${fault}`);
  if (!REMOTE.test(path)) return isAbsolute(path) ? path : join(folder, path);
  found.skipped(`${file}: ${quoted(text)}`, 'it is a remote file; give what "docker compose config" makes of this one');
  return null;
}

function deeper(project: Project, file: string, folder: string): Project {
  if (project.depth >= MAX_DEPTH) throw new HermesError(`${file}: its include or extends goes round in a circle`);
  return { ...project, folder, depth: project.depth + 1 };
}

function readService(service: JsonObject, where: string, variables: Variables, found: Collector): void {
  const given = (key: string): unknown => (service[key] === RESET ? null : service[key]);
  const expand = (value: unknown): string => interpolate(textOf(value) ?? '', variables).text;
  const use = { platform: expand(given('platform')) };
  function take(value: unknown, place: string): void {
    if (typeof value !== 'string') throw new HermesError(`${place}: the image is not a name`);
    const { text, unset, fault } = interpolate(value, variables);
    const missing = `${unset.length > 1 ? 'the variables' : 'the variable'} ${unset.join(', ')} ${unset.length > 1 ? 'are' : 'is'} not set`;
    if (fault !== null) found.skipped(place, fault);
    else if (unset.length === 0) found.image(text, place, use);
    else if (!isImageName(text)) found.skipped(place, `${missing}, here or in .env`);
    else {
      found.unsure(place, `${missing}, so it is read as ${text}`);
      found.image(text, place, use);
    }
  }

  const image = given('image');
  if (given('build') && (!image || ['build', 'never'].includes(expand(service.pull_policy)))) {
    found.skipped(where, 'it is only built, and its base images are not in this file');
  } else if (image) take(image, where);
  else found.skipped(where, 'it names no image');
  // Of two volumes with one target, the later counts.
  for (const { type, source } of new Map(
    objectsOf(service.volumes).map((each) => [each.target ?? each, each]),
  ).values()) {
    if (expand(type) === 'image') take(source, `${where}, an image volume`);
  }
  for (const hook of objectsOf(service.pre_start)) if (hook.image) take(hook.image, `${where}, pre_start`);
  // A service that is given Docker's socket starts containers of its own.
  const settings = Array.isArray(service.environment)
    ? service.environment.map((each) => String(each).split(/=(.*)/s))
    : Object.entries(objectOf(service.environment));
  const mentioned = settings.flatMap(([name, value]) => mentionsIn(expand(value), String(name)));
  warnOfMentions(
    mentioned.filter((name) => name !== expand(image)),
    where,
    found,
  );
}
