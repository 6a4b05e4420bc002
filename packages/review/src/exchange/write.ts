import { digestOf, formatPlace, formatSize, HermesError, type Platform } from '@hermes/core';
import type { Decision, Export, ExportedVerdict } from './contents.ts';

export const FORMAT = { format: 'hermes-export', version: 1 } as const;

/** The file is one JSON text, and this leaves room below the longest string that Node can hold. */
export const LARGEST_EXPORT = 384 * 2 ** 20;

export function tooLargeError(limit: number): HermesError {
  return new HermesError(
    `the export would be over ${formatSize(limit)}; name some of the images, and export the rest apart`,
  );
}

/** Plain JSON, so that whoever guards an air gap can see what crosses it. */
export function writeExport({ exportedAt, exportedBy, repositories, manifests, verdicts }: Export): Buffer {
  const document = {
    ...FORMAT,
    exported_at: exportedAt,
    exported_by: exportedBy,
    repositories: repositories.map((each) => ({
      name: formatPlace(each),
      manifests: each.manifests,
      pins: each.pins,
      attachments: each.attachments.map(({ digest, subject, bytes }) => ({
        digest,
        subject,
        body: bytes.toString('base64'),
      })),
      rejected_names: each.rejectedNames.map((name) => ({ reference: name.reference, ...decisionJson(name) })),
    })),
    manifests: [...manifests].map(([digest, { bytes, platform, entries }]) => ({
      digest,
      body: bytes.toString('base64'),
      platform: platformJson(platform),
      entries: entries.map((entry) => ({
        digest: entry.digest,
        platform: platformJson(entry.claimed),
        exposed: entry.exposed,
      })),
    })),
    verdicts: [...verdicts].map(([digest, verdict]) => ({
      digest,
      state: verdict.state,
      ...decisionJson(verdict),
      expires_at: verdict.expiresAt,
      unaccepted: verdict.unaccepted,
      report: reportJson(verdict.report),
    })),
  };
  return Buffer.from(`${JSON.stringify(document, null, 1)}\n`);
}

function decisionJson({ decidedBy, decidedAt, reason }: Decision): object {
  return { decided_by: decidedBy, decided_at: decidedAt, reason };
}

function platformJson(platform: Platform | null): object | null {
  return (
    platform && { os: platform.os, arch: platform.arch, variant: platform.variant, os_version: platform.osVersion }
  );
}

function reportJson(report: ExportedVerdict['report']): object | null {
  if (report === null) return null;
  const packed = (bytes: Buffer): object => ({ digest: digestOf(bytes), body: bytes.toString('base64') });
  const { outcome, osUnchecked, uncheckedTypes, osGap, missingAdvisories, ambiguity, revision } = report.summary;
  return {
    scanned_at: report.scannedAt,
    trivy_version: report.trivyVersion,
    database_updated_at: report.databaseUpdatedAt,
    note: report.note,
    // What hermes learnt around the scan. The rest of the summary is worked out again from trivy's JSON.
    not_assessed: outcome === 'not_assessed',
    os_unchecked: osUnchecked === true,
    unchecked_types: uncheckedTypes ?? [],
    os_gap: osGap ?? null,
    missing_advisories: missingAdvisories ?? null,
    ambiguity: ambiguity ?? null,
    revision: revision ?? 1,
    json: packed(report.body),
    table: packed(report.table),
  };
}
