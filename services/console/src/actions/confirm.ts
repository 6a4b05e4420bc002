import { type Digest, formatPlatform, formatWorkload } from '@hermes/core';
import type { LeadingName } from '@hermes/db';
import { type FoundPlatform, formatOtherName, type RunningImage, runsAny, workloadsOf } from '@hermes/review';
import type { Context } from '../context.ts';
import { hereWith } from '../http/links.ts';
import { actionForm, encodeShown, platformBoxes, reasonField } from '../pages/image/form.ts';
import { stateBadge } from '../views/badges.ts';
import { hiddenFields, notice } from '../views/blocks.ts';
import { nameLabel, number } from '../views/format.ts';
import { type Content, html } from '../views/html.ts';
import { messagePage } from '../views/layout.ts';
import type { Submission } from './submission.ts';

const MAX_NAMES_SHOWN = 50;

export interface Question {
  readonly title: string;
  readonly consequence: string;
  readonly button: string;
  readonly platforms: readonly FoundPlatform[];
  /** The image's other platforms that the action could take too. */
  readonly others?: readonly FoundPlatform[];
  /** Whether the reviewer may leave some of `platforms` out. */
  readonly exceptions?: boolean;
  /** The digest of the manifest or index, if the first form did not know it. */
  readonly root?: string | null;
  /** Where else `platforms` and `others` would stop being served. */
  readonly otherNames?: readonly LeadingName[];
  /** What runs `platforms` and `others`. */
  readonly running?: readonly RunningImage[];
  readonly cautions?: readonly string[];
  /** Whether the action takes a reason. */
  readonly reasoned?: boolean;
}

export function isConfirmed({ form }: Submission): boolean {
  return form.has('confirmed');
}

/** The page that asks before a grave action, or null once it has been answered. */
export function askFirst(c: Context, submission: Submission, question: Question): Response | null {
  return isConfirmed(submission) ? null : questionPage(c, submission, question);
}

/** Its form carries the platforms as they are shown here. */
export function questionPage(c: Context, { name, form }: Submission, question: Question): Response {
  const { title, consequence, button, platforms, others = [], cautions = [], reasoned = true } = question;
  const rows = platforms.map(
    ({ platform, state, digest }) =>
      html`<li><span class="marks">${formatPlatform(platform)}${stateBadge(state)}</span><code class="sub">${digest}</code></li>`,
  );
  const fields = html`${platforms.map((platform) => hiddenFields({ shown: encodeShown(platform) }))}
    ${hiddenFields({ action: form.get('action'), root: question.root ?? form.get('root'), confirmed: 'yes' })}
    ${platformBoxes(others, [])}
    ${question.exceptions && exceptionBoxes(platforms)}
    ${reasoned && reasonField(form.get('reason'), platforms[0]?.digest ?? '')}
    <div class="actions"><button class="button danger solid">${button}</button><a class="button" href="${hereWith(c)}">Cancel</a></div>`;
  const body = html`<p class="lead">${nameLabel(name)}</p>${rows.length > 0 && html`<ul class="affected">${rows}</ul>`}
    <p>${consequence}</p>${otherNameList(question)}${workloadList(question)}${cautions.map((caution) => notice('warning', caution))}
    ${actionForm(c, fields)}`;
  return messagePage(c, { title, body, status: 200 });
}

function exceptionBoxes(platforms: readonly FoundPlatform[]): Content {
  const boxes = platforms.map(
    ({ digest, platform }) =>
      html`<label class="check"><input type="checkbox" name="except" value="${digest}"><span>${formatPlatform(platform)}</span></label>`,
  );
  return boxes.length > 1 && html`<fieldset><legend>Except for</legend><div class="others">${boxes}</div></fieldset>`;
}

function otherNameList({ platforms, others = [], otherNames = [] }: Question): Content {
  if (otherNames.length === 0) return null;
  const rows = otherNames.slice(0, MAX_NAMES_SHOWN).map((other) => {
    const lost = [...platforms, ...others].filter(({ digest }) => other.platforms.includes(digest));
    const labels = lost.map((each) => `${formatPlatform(each.platform)}${others.includes(each) ? ' if ticked' : ''}`);
    return html`<li><code>${formatOtherName(other)}</code> <div class="sub">${labels.join(', ')}</div></li>`;
  });
  const more = otherNames.length - rows.length;
  return html`<p>It will also stop being served as:</p>
    <ul class="affected">${rows}${more > 0 && html`<li>and ${number(more)} more</li>`}</ul>`;
}

function workloadList({ platforms, others = [], running = [] }: Question): Content {
  const digestsOf = (some: readonly FoundPlatform[]): Set<Digest> => new Set(some.map(({ digest }) => digest));
  const [taken, optional] = [digestsOf(platforms), digestsOf(others)];
  const ifTicked = running.filter((each) => runsAny(each, optional) && !runsAny(each, taken));
  const texts = [
    ...workloadsOf(running.filter((each) => !ifTicked.includes(each))).map(formatWorkload),
    ...workloadsOf(ifTicked).map((each) => `${formatWorkload(each)}, on a platform that is not ticked`),
  ];
  if (texts.length === 0) return null;
  const rows = texts.slice(0, MAX_NAMES_SHOWN).map((text) => html`<li>${text}</li>`);
  const more = texts.length - rows.length;
  return html`<p>These run it, and are not evicted:</p>
    <ul class="affected">${rows}${more > 0 && html`<li>and ${number(more)} more</li>`}</ul>`;
}
