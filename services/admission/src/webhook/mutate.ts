import { splitReference } from '@hermes/core';
import type { AdmissionAnswer, AdmissionRequest } from './request.ts';
import type { Webhook } from './webhook.ts';

type Use = AdmissionRequest['images'][number];

/**
 * Pins a pod's approved images to their digests. It denies and queues nothing, since a later webhook may still change an
 * image. Workloads are left alone, or tools that reconcile them would loop.
 */
export async function mutate(webhook: Webhook, request: AdmissionRequest): Promise<AdmissionAnswer> {
  const { mode, always_pull } = webhook.config.admission;
  if (request.subject !== 'pod' || mode === 'warn') return {};
  const patches = await Promise.all(
    request.images.map(async (use) => {
      const image = await pinned(webhook, request, use);
      // An update cannot change the policy, so it only gets back what an earlier review set.
      const setsPolicy =
        always_pull && use.pullPolicy !== 'Always' && (use.previous?.pullPolicy ?? 'Always') === 'Always';
      return [
        ...(image === use.image ? [] : [{ op: 'add', path: use.imagePath, value: image } as const]),
        ...(setsPolicy ? [{ op: 'add', path: use.pullPolicyPath, value: 'Always' } as const] : []),
      ];
    }),
  );
  return { patch: patches.flat() };
}

async function pinned(webhook: Webhook, request: AdmissionRequest, { image, previous }: Use): Promise<string> {
  if (image === previous?.image || image.includes('@')) return image;
  // Applying a pod's manifest again must not move it to the tag's new pin.
  if (previous && [`${image}@`, `${image}:latest@`].some((start) => previous.image.startsWith(start)))
    return previous.image;
  const ruling = await webhook.gate.rule(image, webhook.platformsOf(request));
  if (ruling.kind !== 'judged' || ruling.refused.length > 0 || ruling.facts.content === null) return image;
  return withDigest(image, ruling.facts.content.digest);
}

/** The name stays as it is written, since pull secrets and mirrors go by its host. */
export function withDigest(image: string, digest: string): string {
  const { name, tag } = splitReference(image);
  return `${name}:${tag ?? 'latest'}@${digest}`;
}
