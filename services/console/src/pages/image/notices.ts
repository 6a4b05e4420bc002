import { formatPlace, formatPlatform, platformOf, samePlace } from '@hermes/core';
import type { Sighting, StoredPlatform } from '@hermes/db';
import { type Briefing, droppedByCandidate, indexWarning, unheldNotes, unheldPlatforms } from '@hermes/review';
import type { Context } from '../../context.ts';
import { imageLink } from '../../http/links.ts';
import { hiddenFields, notice } from '../../views/blocks.ts';
import { clipped, digestLabel, relativeTime } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { actionButton, actionForm } from './form.ts';
import type { Subject } from './subject.ts';

export function verdictNotice(
  tone: 'danger' | 'warning',
  verb: string,
  { decidedBy, decidedAt, reason }: Pick<StoredPlatform, 'decidedBy' | 'decidedAt' | 'reason'>,
): Html {
  return notice(
    tone,
    html`<strong>${verb} by ${clipped(decidedBy ?? 'someone', 100)}</strong> ${decidedAt && relativeTime(decidedAt)}:
      <span class="prose">${reason ?? 'no reason was given'}</span>`,
  );
}

/** How the image stands, where that needs more words than its badge. */
export function standingNotices(
  c: Context,
  subject: Subject,
  sightings: readonly Sighting[],
  refreshing: boolean,
): Content {
  const { platform, scans, image } = subject;
  const scan = scans.get(platform.digest);
  const expired = platform.state === 'rescinded' && platform.expiresAt;
  return [
    foreignName(c, subject, sightings),
    refreshing &&
      notice(
        'waiting',
        html`<strong>Bringing the reports up to date.</strong> There are newer advisories. You can approve once a scanner has checked
          this image, and the one in service, against them.`,
      ),
    scan &&
      !refreshing &&
      notice(
        'waiting',
        html`<strong>${scan === 'running' ? 'Scanning.' : 'Waiting for a scanner.'}</strong> The report will appear here.`,
      ),
    platform.state === 'rejected' && verdictNotice('danger', 'Rejected', platform),
    platform.state === 'rescinded' && !expired && verdictNotice('warning', 'Rescinded', platform),
    expired && notice('warning', html`<strong>Its approval expired</strong> ${relativeTime(expired)}.`),
    platform.state === 'voided' &&
      notice('warning', html`<strong>Voided.</strong> It was approved, but its registry no longer has it.`),
    platform.error !== null &&
      notice('danger', html`<strong>The last attempt failed:</strong> ${clipped(platform.error, 2000)}`),
    image.tag?.movedTo &&
      notice(
        'info',
        html`The tag has moved upstream to ${digestLabel(image.tag.movedTo)}, which hermes has not fetched yet.`,
        actionForm(c, actionButton('fetch', 'Fetch and scan'), imageLink(subject.name)),
      ),
    pinQuestion(c, subject),
  ];
}

/** A digest is found under any name, so a link could dress a stranger's image in a trusted one. */
function foreignName(c: Context, { name, platform }: Subject, sightings: readonly Sighting[]): Content {
  const [elsewhere] = sightings;
  if (elsewhere === undefined || sightings.some((place) => samePlace(place, name))) return null;
  const link = imageLink({ ...elsewhere, tag: null, digest: platform.digest });
  return notice(
    'danger',
    html`<strong>hermes has not seen this digest in ${formatPlace(name)}.</strong> It knows it from
      <a href="${link}">${formatPlace(elsewhere)}</a>. Give your verdict there, or fetch it from here first.`,
    actionForm(c, actionButton('fetch', 'Fetch it')),
  );
}

function pinQuestion(c: Context, { image }: Subject): Content {
  const dropped = droppedByCandidate(image).map((standing) => formatPlatform(platformOf(standing)));
  if (dropped.length === 0 || image.candidate === null) return null;
  return notice(
    'warning',
    html`<strong>The pin has not advanced.</strong> The candidate is approved, but it has no usable ${dropped.join(', ')}, which the tag
      serves now. If you advance the pin, pulls of this tag will fail there.`,
    actionForm(c, [
      hiddenFields({ candidate: image.candidate.digest }),
      actionButton('advance', 'Advance the pin anyway'),
    ]),
  );
}

export function warningNotices({ version, platform }: Subject, { warnings, assessment, idle }: Briefing): Content {
  const messages = warnings
    // Of a rescinded image the page has said so already.
    .filter(({ kind }) => kind !== 'withheld' || platform.state !== 'rescinded')
    .map(({ message }) => message);
  if (assessment.vexProblem !== null) messages.push(`No VEX statement is applied: ${assessment.vexProblem}`);
  if (idle) messages.push('It is out of use, so it is neither rescanned nor flagged.');
  const all = [...messages, indexWarning(version, [platform]) ?? []].flat();
  if (all.length === 0) return null;
  return html`<section class="warnings" aria-label="Warnings">${all.map((message) => notice('warning', message))}</section>`;
}

/** The platforms of its index that are faulty, or that nobody has fetched yet. */
export async function unheldNotices(c: Context, { name, version }: Subject): Promise<Content> {
  const { faults, waiting } = unheldNotes(name, await unheldPlatforms(c.var.site.db, name, version));
  return [faults.map((fault) => notice('warning', fault)), waiting && html`<p class="sub">${waiting}</p>`];
}
