import { formatPlatform, type ReportSummary } from '@hermes/core';
import { type Db, loadReport, type StoredPlatform, type StoredVersion } from '@hermes/db';
import { imageLink } from '../../http/links.ts';
import { severityBar, stateBadge, totalFindings } from '../../views/badges.ts';
import { choices } from '../../views/blocks.ts';
import { digestLabel } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { type Subject, shownPlatforms, subjectLink, versionsOf } from './subject.ts';

/** For a tag that has moved: the digest that waits, and the one that is still served. */
export function versionPicker({ name, image, version, from }: Subject): Content {
  if (image.candidate === null) return null;
  const items = versionsOf(image).map((each) => ({
    label: html`${each === image.candidate ? 'Candidate' : 'Pinned'}${firstSeen(each)} ${digestLabel(each.digest)}`,
    link: imageLink(name, { version: each.digest, from }),
    current: each === version,
  }));
  return html`<div class="marks versions">${choices('pills', 'Versions', items)}
    <span class="muted">The pin moves once each platform that it serves is approved anew.</span></div>`;
}

function firstSeen({ platforms }: StoredVersion): string {
  // A new index may keep an older manifest for one of its platforms.
  const times = platforms.map(({ firstSeenAt }) => firstSeenAt.getTime());
  return times.length === 0 ? '' : `, seen ${new Date(Math.max(...times)).toISOString().slice(0, 10)}`;
}

/** A tile for each platform that anything is known of, and a plain link for the rest. */
export async function platformPicker(db: Db, subject: Subject): Promise<Content> {
  const platforms = shownPlatforms(subject.version);
  if (platforms.length === 1) return null;
  const prominent = (each: StoredPlatform): boolean =>
    platforms.length <= 4 || each === subject.platform || each.state !== 'queued';
  const link = (platform: StoredPlatform): string => subjectLink({ ...subject, platform });
  const summaries = new Map<StoredPlatform, ReportSummary>();
  for (const each of platforms) {
    if (each.reportId !== null) summaries.set(each, (await loadReport(db, each.reportId)).summary);
  }
  const scale = Math.max(...[...summaries.values()].map(totalFindings));
  const tile = (each: StoredPlatform): Html => {
    return html`<a class="tile" href="${link(each)}" aria-current="${String(each === subject.platform)}">
      <span class="marks"><strong>${each.tableOf && 'Lazy-loading table for '}${formatPlatform(each.platform)}</strong>${stateBadge(each.state)}</span>${severityBar(summaries.get(each) ?? null, scale)}
    </a>`;
  };
  const rest = platforms
    .filter((each) => !prominent(each))
    .map((each) => html`<a href="${link(each)}">${formatPlatform(each.platform)}</a>`);
  return html`<nav class="platforms" aria-label="Platforms">
    <div class="tiles">${platforms.filter(prominent).map(tile)}</div>
    ${rest.length > 0 && html`<p class="marks"><span class="muted">Not scanned:</span>${rest}</p>`}
  </nav>`;
}
