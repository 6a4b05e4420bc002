import { gunzipSync } from 'node:zlib';
import {
  ContentError,
  type Digest,
  HermesError,
  isDigest,
  type Limits,
  type Manifest,
  messageOf,
  objectOf,
  type Platform,
  parseManifest,
  parseRegistry,
  parseRepository,
  parseTag,
  placeIn,
  type ReportSummary,
  readReport,
} from '@hermes/core';
import type { NewReport, PackedReport } from '@hermes/db';
import {
  type Decision,
  EXPORTED_STATES,
  type Export,
  type ExportedManifest,
  type ExportedRepository,
  type ExportedVerdict,
} from './contents.ts';
import { Field } from './field.ts';
import { FORMAT, LARGEST_EXPORT } from './write.ts';

const LARGEST_REPORT = 256 * 2 ** 20;

/** Checks all of a file's form, and each of its digests. Postgres then holds each index's entries to its bytes. */
export function readExport(file: Buffer, limits: Limits): Export {
  const root = new Field(parseDocument(file));
  const parsed = new Map<Digest, Manifest>();
  const manifests = keyed(root.at('manifests'), (field): [Digest, ExportedManifest] => {
    const { digest, bytes } = field.verified();
    parsed.set(digest, readManifest(field, bytes, limits));
    const entries = field
      .at('entries')
      .list()
      .map((entry) => ({
        // An index may list an entry whose digest is unusable.
        digest: entry.at('digest').text() as Digest,
        claimed: platformIn(entry),
        exposed: entry.at('exposed').flag(),
      }));
    return [digest, { bytes, platform: platformIn(field), entries }];
  });
  for (const field of root.at('manifests').list()) checkNesting(field, parsed, limits);

  const known = (field: Field, kind?: Manifest['kind']): Digest => {
    const manifest = parsed.get(field.digest());
    if (manifest === undefined || manifest.kind !== (kind ?? manifest.kind))
      throw field.error('names a manifest that the file lacks');
    return field.digest();
  };
  const repositories = root
    .at('repositories')
    .list()
    .map((field) => readRepository(field, known, limits));
  const named = new Set(repositories.flatMap((each) => each.manifests));
  const verdicts = keyed(root.at('verdicts'), (field): [Digest, ExportedVerdict] => {
    const digest = known(field.at('digest'), 'image');
    if (!named.has(digest)) throw field.error('is on an image that is in none of the repositories');
    return [digest, readVerdict(field)];
  });
  return {
    exportedAt: root.at('exported_at').time(),
    exportedBy: root.at('exported_by').text(),
    repositories,
    manifests,
    verdicts,
  };
}

function parseDocument(file: Buffer): unknown {
  const refuse = (why: string): ContentError => new ContentError(`that is not a file from "hermes export": ${why}`);
  if (file.length > LARGEST_EXPORT) throw refuse('it is too large');
  let document: unknown;
  try {
    document = JSON.parse(file.toString().replace(/^\uFEFF/, ''));
  } catch {
    throw refuse('it is not JSON, or was cut short');
  }
  const { format, version } = objectOf(document);
  if (format !== FORMAT.format) throw refuse(`it lacks "format": "${FORMAT.format}"`);
  if (version !== FORMAT.version)
    throw new HermesError('the export is of a version that this hermes does not know; upgrade hermes');
  return document;
}

function keyed<Value>(list: Field, read: (item: Field) => [Digest, Value]): Map<Digest, Value> {
  const map = new Map<Digest, Value>();
  for (const item of list.list()) {
    const [digest, value] = read(item);
    if (map.has(digest)) throw item.error(`repeats ${digest}`);
    map.set(digest, value);
  }
  return map;
}

function readManifest(field: Field, bytes: Buffer, limits: Limits): Manifest {
  if (bytes.length > limits.manifest_size) throw field.error('is larger than limits.manifest_size');
  return field.attempt(() => parseManifest(bytes, limits));
}

/** A few small indexes that name each other many times could have a billion entries. */
function checkNesting(field: Field, parsed: ReadonlyMap<Digest, Manifest>, limits: Limits): void {
  let entries = 0;
  const visit = (digest: Digest, depth: number): void => {
    const manifest = parsed.get(digest);
    if (manifest?.kind !== 'index') return;
    entries += manifest.entries.length;
    if (depth > limits.index_depth) throw field.error('is nested deeper than limits.index_depth');
    if (entries > limits.index_entries) throw field.error('has more entries than limits.index_entries');
    for (const entry of manifest.entries) visit(entry.digest, depth + 1);
  };
  visit(field.at('digest').digest(), 1);
}

function platformIn(parent: Field): Platform | null {
  const field = parent.at('platform').orNull();
  return (
    field && {
      os: field.at('os').text(),
      arch: field.at('arch').text(),
      variant: field.at('variant').orNull()?.text() ?? null,
      osVersion: field.at('os_version').orNull()?.text() ?? null,
    }
  );
}

function readRepository(field: Field, known: (field: Field) => Digest, limits: Limits): ExportedRepository {
  const [host = '', ...path] = field.at('name').text().split('/');
  const manifests = field
    .at('manifests')
    .list()
    .map((each) => known(each));
  const own = (each: Field): Digest => {
    if (!manifests.includes(each.digest())) throw each.error("is not among its repository's manifests");
    return each.digest();
  };
  const tagIn = (each: Field): string => each.attempt(() => parseTag(each.text()));
  return {
    ...field.at('name').attempt(() => placeIn(parseRegistry(host), parseRepository(path.join('/')))),
    manifests,
    pins: field
      .at('pins')
      .list()
      .map((pin) => ({ tag: tagIn(pin.at('tag')), digest: own(pin.at('digest')) })),
    attachments: field
      .at('attachments')
      .list()
      .map((attachment) => {
        const { digest, bytes } = attachment.verified();
        readManifest(attachment, bytes, limits);
        return { digest, bytes, subject: own(attachment.at('subject')) };
      }),
    rejectedNames: field
      .at('rejected_names')
      .list()
      .map((name) => {
        const reference = name.at('reference');
        return { reference: isDigest(reference.text()) ? reference.text() : tagIn(reference), ...readDecision(name) };
      }),
  };
}

function readDecision(field: Field): Decision {
  return {
    decidedBy: field.at('decided_by').text(),
    decidedAt: field.at('decided_at').time(),
    reason: field.at('reason').orNull()?.text() ?? null,
  };
}

function readVerdict(field: Field): ExportedVerdict {
  const state = field.at('state').oneOf(EXPORTED_STATES);
  const report = field.at('report').orNull();
  if (state === 'approved' && report === null) throw field.error('is an approval with no report');
  return {
    state,
    ...readDecision(field),
    expiresAt: field.at('expires_at').orNull()?.time() ?? null,
    unaccepted: field
      .at('unaccepted')
      .list()
      .map((key) => key.digest()),
    report: report && { ...readPackedReport(report), scannedAt: report.at('scanned_at').time() },
  };
}

function readPackedReport(field: Field): PackedReport {
  const optional = (key: string): string | null => field.at(key).orNull()?.text() ?? null;
  const [body, table] = [field.at('json').verified().bytes, field.at('table').verified().bytes];
  const uncheckedTypes = field
    .at('unchecked_types')
    .list()
    .map((type) => type.text());
  const gaps = {
    uncheckedTypes: uncheckedTypes.length > 0 ? uncheckedTypes : undefined,
    osGap: optional('os_gap') ?? undefined,
    missingAdvisories: optional('missing_advisories') ?? undefined,
    ambiguity: optional('ambiguity') ?? undefined,
  };
  field.at('table').attempt(() => unzip(table));
  const own = field.at('json').attempt(() => readReport(parseJson(unzip(body)), gaps).summary);
  // The file can only take away from what the report shows.
  const summary: ReportSummary = {
    ...own,
    outcome: field.at('not_assessed').flag() ? 'not_assessed' : own.outcome,
    osUnchecked: field.at('os_unchecked').flag() || own.osUnchecked,
    revision: Math.min(field.at('revision').count(), own.revision ?? 1),
  };
  const databaseUpdatedAt = field.at('database_updated_at').orNull()?.time() ?? null;
  return { body, table, summary, note: optional('note'), trivyVersion: optional('trivy_version'), databaseUpdatedAt };
}

/** A report from `readExport`, in the form in which it is stored. Only one at a time need be unpacked. */
export function unpackReport({ summary, ...packed }: PackedReport): NewReport {
  const body = unzip(packed.body);
  const contents = { ...readReport(parseJson(body), summary), summary };
  return { ...packed, body, table: unzip(packed.table).toString(), contents, imported: true };
}

function unzip(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: LARGEST_REPORT });
  } catch (error) {
    throw new ContentError(`it cannot be unpacked (${messageOf(error)})`);
  }
}

function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new ContentError('it is not JSON');
  }
}
