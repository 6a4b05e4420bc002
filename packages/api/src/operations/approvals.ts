import { advancePin, grantApproval, planApproval } from '@hermes/review';
import { FieldError } from '../errors.ts';
import { lookAfresh, lookAtUsualOrAll } from '../images/afresh.ts';
import { label } from '../images/label.ts';
import { ownPlatforms, reloadPlatforms } from '../images/stored.ts';
import { chooseForReview } from '../images/unheld.ts';
import { requireResolved, requireVisible } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { platformShape, seenListShape } from '../shapes/platform.ts';
import { proposalShape, propose, readTerms, termsShape } from '../verdicts/proposal.ts';
import { notAsSeenError, requireSeenVersion } from '../verdicts/seen.ts';

export const proposeApproval = operation({
  summary: 'Fetch an image, have it scanned, and say what an approval would change. It gives no verdict.',
  method: 'POST',
  path: '/proposals',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      image: t.Image(),
      platforms: t.Optional(t.Selectors()),
      allIfUnusual: t.Optional(
        t.Boolean({ description: 'Take all its platforms if it has none of `scanner.platforms`.' }),
      ),
      ...termsShape(t).properties,
      table: t.Optional(t.Boolean()),
    }),
  output: proposalShape,
  async handle(context, input) {
    requireVisible(context, input.image);
    const terms = await readTerms(context, input);
    const named = input.platforms ?? [];
    const { image, selectors } = input.allIfUnusual
      ? await lookAtUsualOrAll(context, input.image, named)
      : { image: await lookAfresh(context, input.image, named), selectors: named };
    const { name, current, candidate } = image;
    const version = candidate ?? current;
    const own = await ownPlatforms(context, name, version);
    const { chosen } = await chooseForReview(context, name, version, selectors, own);
    return propose(context, { name, version, chosen }, terms, input);
  },
});

export const approveImage = operation({
  summary: 'Approve platforms of an image, all or none, if they still are as they were seen.',
  method: 'POST',
  path: '/approvals',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      image: t.Image(),
      digest: t.Digest({ description: 'Of the manifest or index that was seen.' }),
      platforms: seenListShape(t, 1),
      editions: t.Optional(t.String({ maxLength: 500, description: 'As it came with the briefings.' })),
      ...termsShape(t).properties,
    }),
  output: (t) =>
    t.Object({
      result: t.OneOf(['approved', 'voted', 'unchanged'], {
        description: '`voted`: an approval rule wants another reviewer.',
      }),
      platforms: t.Array(platformShape(t)),
      awaiting: t.Array(
        t.Object({
          digest: t.Digest(),
          rules: t.Array(t.String(), { description: 'Those that are not met yet.' }),
          voters: t.Array(t.String()),
          missing: t.Integer({ description: 'How many more reviewers it needs, at the least.' }),
        }),
        { description: 'The platforms that got only a vote, and keep their state.' },
      ),
    }),
  async handle(context, input) {
    const { image, digest: root, editions } = input;
    const { progress, signal } = context;
    const version = await requireSeenVersion(context, image, root, input.platforms);
    const terms = await readTerms(context, input);
    const shown = input.platforms.map((seen) => ({ ...seen, flaggedAt: seen.flaggedAt ?? null }));
    const review = await context.review();
    const plan = await planApproval(review, { image, root, shown, terms, editions });
    const { awaiting } = await grantApproval(review, plan, {
      signal,
      aroundCopy: (stored, copy) => {
        const platform = version.platforms.find(({ digest }) => digest === stored.digest) ?? stored;
        return progress.during(`Copying ${label(image, platform)} to the cache registry`, copy);
      },
    });
    const platforms = await reloadPlatforms(context, version, shown);
    const result = plan.steps.length === 0 ? 'unchanged' : awaiting.length > 0 ? 'voted' : 'approved';
    return { result, platforms, awaiting } as const;
  },
});

export const movePin = operation({
  summary: 'Move a tag to its approved candidate, although that lacks a platform which the tag serves.',
  method: 'PUT',
  path: '/pins/{image}',
  roles: ['reviewer'],
  input: (t) => t.Object({ image: t.Image(), digest: t.Digest({ description: 'The candidate that was seen.' }) }),
  output: (t) => t.Object({ digest: t.Digest() }),
  async handle(context, { image, digest }) {
    const { tag, current, candidate } = await requireResolved(context, image);
    if (tag === null) throw new FieldError('image', 'only a tag has a pin, so name it without a digest');
    if (digest !== (candidate ?? current).digest) throw notAsSeenError(image, `has no candidate ${digest}`);
    await advancePin(context.db, context.caller.actor, image, digest);
    return { digest };
  },
});
