import {
  type AssessedFinding,
  describeFeed,
  type Exploitation,
  type FeedName,
  type FeedStatuses,
  type Finding,
  type ImageName,
} from '@hermes/core';
import { formatVersion, type VersionName } from '@hermes/review';
import { imageLink } from '../http/links.ts';
import { severityBadge, tag } from './badges.ts';
import { clipped } from './format.ts';
import { type Content, type Html, html, outsideLink } from './html.ts';

export function exploitedTag({ knownExploitedSince }: Partial<Exploitation>): Content {
  return knownExploitedSince && tag('Known exploited', 'danger');
}

export function feedSentence(name: FeedName, feeds: FeedStatuses): string {
  return `${describeFeed(name, feeds[name]).replace(/^the/, 'The')}.`;
}

export function scores({ cvss, epss }: Finding & Partial<Exploitation>): string[] {
  return [
    ...(typeof cvss === 'number' ? [`CVSS ${cvss.toFixed(1)}`] : []),
    ...(typeof epss === 'number' ? [`EPSS ${epss < 0.001 ? '<0.1' : (100 * epss).toFixed(1)}%`] : []),
  ];
}

/** The fixed version, or else what the vendor says of a fix. */
export function fixLabel({ kind, fixedVersion, status }: Finding): Content {
  if (fixedVersion !== null) return html`<code>${clipped(fixedVersion, 80)}</code>`;
  const said = !status || status === 'affected' ? 'none yet' : clipped(status.replaceAll('_', ' '), 30);
  return kind !== 'secret' && html`<span class="muted">${said}</span>`;
}

export function advisoryLine(finding: Finding | AssessedFinding, more?: Content): Html {
  const { severity, id, url, source, package: name, path } = finding;
  return html`<li>${severityBadge(severity)} ${outsideLink(url, clipped(id, 40))}
    <span class="muted">${clipped(source || name || path, 60)}</span> ${more}</li>`;
}

export function versionLink(version: VersionName, near: ImageName): Html {
  return html`<a href="${imageLink(version)}">${formatVersion(version, near)}</a>`;
}
