import { printableLine, quoted } from '@hermes/core';
import { explainRefusal, withContact } from '@hermes/review';
import type { ImageUse } from '../pods/images.ts';
import type { Refused, Ruling } from './gate.ts';
import { withDigest } from './mutate.ts';
import type { AdmissionAnswer, AdmissionRequest } from './request.ts';
import type { Webhook } from './webhook.ts';

interface Objection {
  readonly text: string;
  readonly denies: boolean;
}

/** Whether an objection to this request denies it. Otherwise it is a warning. */
export function isEnforced({ config }: Webhook, { subject }: AdmissionRequest): boolean {
  return subject === 'pod' && config.admission.mode === 'enforce';
}

/** Judges the images that a request adds or changes, and queues those that await a review. */
export async function validate(webhook: Webhook, request: AdmissionRequest, address: string): Promise<AdmissionAnswer> {
  const changed = request.images.filter(({ image, previous }) => image !== previous?.image);
  // A template may leave an image for a controller to fill in.
  const named = changed.filter(({ image }) => request.subject !== 'workload' || image.trim() !== '');
  const enforced = isEnforced(webhook, request);
  const nodes = webhook.platformsOf(request);
  const found = await Promise.all(
    [...Map.groupBy(named, ({ image }) => image)].map(async ([image, uses]) => {
      const ruling = await webhook.gate.rule(image, nodes);
      const note =
        ruling.kind === 'judged' && !request.dryRun
          ? await webhook.demand.record(ruling, request, { address, enforced })
          : null;
      const users = uses.map(({ kind, name }) => `${kind} ${quoted(name)}`).join(', ');
      return objectionsTo(webhook, ruling, uses, enforced).map(({ text, denies }) => ({
        text: printableLine(`${users}: ${text}${note === null ? '' : ` (${note})`}`, 2000),
        denies: denies && enforced,
      }));
    }),
  );
  const texts = (denies: boolean): string[] =>
    found
      .flat()
      .filter((each) => each.denies === denies)
      .map(({ text }) => text);
  const [denials, warnings] = [texts(true), texts(false)];
  if (denials.length === 0) return { warnings };
  return {
    warnings,
    denial: { code: 403, reason: 'Forbidden', message: withContact(webhook.config, denials.join('\n')) },
  };
}

function objectionsTo(webhook: Webhook, ruling: Ruling, uses: readonly ImageUse[], enforced: boolean): Objection[] {
  if (ruling.kind === 'forbidden') return [{ text: ruling.message, denies: true }];
  const { name, facts, refused } = ruling;
  if (refused.length > 0) return refused.map((each) => ({ text: explain(webhook, each), denies: true }));
  const runs = uses.find(({ kind }) => kind !== 'volume');
  if (ruling.isAttachment && runs)
    return [{ text: `${runs.image} is a signature or another attachment, not an image`, denies: true }];
  const [first] = uses;
  if (!enforced || name.digest !== null || facts.content === null || first === undefined) return [];
  // The pod missed /mutate, or another webhook changed it afterwards. The node may hold other content under the tag.
  const text = `${first.image} is approved, but was not pinned to its digest. Write ${withDigest(first.image, facts.content.digest)}, or check hermes's mutating webhook`;
  return [{ text, denies: uses.some(({ pullPolicy }) => pullPolicy === 'IfNotPresent' || pullPolicy === 'Never') }];
}

function explain({ config }: Webhook, { name, refusal, image, isEntry }: Refused): string {
  const text = explainRefusal(config, name, refusal, image);
  return isEntry
    ? `${text} (the pod may land on that platform: see admission.platforms, or give it a nodeSelector)`
    : text;
}
