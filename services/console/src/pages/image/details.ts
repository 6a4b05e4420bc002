import { formatImage, formatPlatform, formatSize, samePlace } from '@hermes/core';
import type { Sighting, StoredReport } from '@hermes/db';
import type { Briefing } from '@hermes/review';
import { DOWNLOADS } from '../../actions/download.ts';
import type { Context } from '../../context.ts';
import { imageLink, linkTo } from '../../http/links.ts';
import { facts } from '../../views/blocks.ts';
import { clipped, digestLabel, nameLabel, relativeTime } from '../../views/format.ts';
import { type Content, type Html, html, outsideLink } from '../../views/html.ts';
import { icon } from '../../views/icons.ts';
import { listLink, type Subject } from './subject.ts';

const MOST_NAMES = 6;
const MOST_LICENCES = 4;

/** What the image says of itself. Its author chose all of this but the size. */
export function contentsCard(subject: Subject, { imageConfig, size, licences }: Briefing): Content {
  if (imageConfig === null && size === null) return null;
  const named = licences
    .slice(0, MOST_LICENCES)
    .map(({ licence, packages }) => `${clipped(licence, 40)} (${packages})`);
  const more = licences.length - named.length;
  const command = imageConfig?.command.map((word) => (/^\S+$/.test(word) ? word : JSON.stringify(word))).join(' ');
  return html`<section class="card padded"><h2>Image</h2>${facts({
    User: imageConfig && clipped(imageConfig.user, 80),
    Command: command && html`<code>${clipped(command, 300)}</code>`,
    Size: size !== null && formatSize(size),
    Built: imageConfig && (imageConfig.builtAt?.toISOString().slice(0, 10) ?? 'Not stated'),
    Source:
      imageConfig &&
      (imageConfig.source ? outsideLink(imageConfig.source, clipped(imageConfig.source, 120)) : 'Not stated'),
    Licences: named.length > 0 && [
      named.join(', '),
      more > 0 && html` and <a href="${listLink(subject, { tab: 'packages' })}">${more} more</a>`,
    ],
  })}</section>`;
}

export function detailsCard(
  { name, image, version, platform }: Subject,
  report: StoredReport | null,
  sightings: readonly Sighting[],
): Html {
  const approved = platform.state === 'approved';
  const otherNames = sightings
    .flatMap((place) =>
      (place.tags.length > 0 ? place.tags : [null]).map((tag) => ({ ...place, tag, digest: platform.digest })),
    )
    .filter((other) => !samePlace(other, name) || (other.tag !== null && other.tag !== name.tag));
  const links = otherNames
    .slice(0, MOST_NAMES)
    .map((other) => html`<div><a href="${imageLink(other)}">${nameLabel(other)}</a></div>`);
  const pinned = image.tag?.pinned && version === image.current;
  return html`<section class="card padded"><h2>Details</h2>${facts({
    'Approved by':
      approved &&
      html`${clipped(platform.decidedBy ?? '', 100)}, ${platform.decidedAt && relativeTime(platform.decidedAt)}`,
    Rule: approved && platform.policyRule,
    Reason: approved && platform.reason && html`<span class="prose">${platform.reason}</span>`,
    Expires: approved && (platform.expiresAt === null ? 'Never' : relativeTime(platform.expiresAt)),
    Platform: formatPlatform(platform.platform),
    System: report?.summary.os && clipped(report.summary.os, 80),
    Index: version.digest !== platform.digest && digestLabel(version.digest),
    Tag:
      image.tag && (pinned ? 'Pinned to this digest' : image.tag.pinned ? 'Pinned to an earlier digest' : 'Not pinned'),
    Access: sightings.some((place) => samePlace(place, name) && !place.public) && 'Private',
    'First seen': relativeTime(platform.firstSeenAt),
    Scanned:
      platform.scannedAt &&
      html`${relativeTime(platform.scannedAt)}${report?.trivyVersion && `, trivy ${clipped(report.trivyVersion, 30)}`}`,
    Advisories: report?.databaseUpdatedAt && html`from ${relativeTime(report.databaseUpdatedAt)}`,
    'Cache copy': platform.cacheRegistry && html`<code>${platform.cacheRegistry.replace(/@.*/, '')}</code>`,
    'Also known as': links.length > 0 && [
      links,
      otherNames.length > MOST_NAMES && `and ${otherNames.length - MOST_NAMES} more`,
    ],
  })}</section>`;
}

export function downloadsCard(c: Context, { name, platform }: Subject): Content {
  if (platform.reportId === null) return null;
  const links = DOWNLOADS.filter(({ quotesSecrets }) => !quotesSecrets || c.var.person.role === 'reviewer').map(
    ({ format, label }) =>
      html`<li><a href="${linkTo('download', { name: formatImage({ ...name, digest: platform.digest }), format })}">${icon('download')}${label}</a></li>`,
  );
  return html`<section class="card padded"><h2>Download</h2><ul class="downloads">${links}</ul></section>`;
}
