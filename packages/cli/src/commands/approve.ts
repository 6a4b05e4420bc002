import { proposeApproval } from '@hermes/api/operations/approvals';
import { getImage } from '@hermes/api/operations/images';
import type { Proposal, Terms } from '@hermes/api/verdicts/proposal';
import { formatCacheLocation, parseCacheLocation, parseExpiry, UsageError } from '@hermes/core';
import { type Awaiting, checkApprovalTerms, demandJson } from '@hermes/review';
import { Flags, type Interfaces } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { IMAGE_ARG, PLATFORM_FLAG, VERDICT_FLAGS } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors } from '../images/platforms.ts';
import { approveAll } from '../lists/approve.ts';
import { LIST_FLAGS, namesList, parseListFlags } from '../lists/flags.ts';
import { differenceJson } from '../show/difference.ts';
import { DETAIL_FLAGS } from '../show/flags.ts';
import { imageJson, platformJson, summaryJson } from '../show/image.ts';
import { otherNamesJson } from '../show/other-names.ts';
import { signaturesJson } from '../show/signatures.ts';
import { grant, present, refuse } from '../verdicts/approval.ts';
import { fillCacheFlag } from '../verdicts/cache-flag.ts';
import { followPin } from '../verdicts/pin.ts';
import { unchangedText, type VerdictResult } from '../verdicts/withdrawal.ts';

export default class Approve extends HermesCommand {
  static override summary = "Show an image's report, and ask whether to approve it.";
  static override description =
    `Looks at the registry afresh, and scans the image if it has no report. YES approves it, NO changes nothing, and REJECT rejects it and exits 3. A YES that is only a vote, because an approval rule wants another reviewer, exits 3 too.

A terminal gets a briefing of one screen, and trivy's table too if that fits. A pipe gets the table and then the briefing.

If a pinned tag has moved, this means the new version.

With -f, --seen-since, --running or --max-severity it shows one table for all the images, and asks once. It then exits 1 if a line or an image failed, and otherwise 3 if one is left unapproved by --max-severity, a rule or an earlier verdict.`;
  static override usage = [
    'approve [--platform P] [--cache [URL]] [--expires WHEN] [--break-glass] [--reason TEXT] [--yes] [--full | --brief] IMAGE',
    'approve [-f FILE]... [--seen-since WHEN] [--running] [--max-severity SEVERITY] [--platform P] [--cache [URL]] [--expires WHEN] [--reason TEXT] [--yes]',
  ];
  static override examples = [
    'hermes approve quay.io/cilium/cilium:v1.18.6',
    {
      description: 'One platform, for 30 days, with a copy in the registry that cache_url names:',
      command: 'hermes approve --platform linux/amd64 --expires 30d --cache nginx:1.29',
    },
    {
      description: 'A list, but for what has a high or critical finding:',
      command: 'hermes approve -f images.txt --max-severity medium',
    },
    {
      description: 'In an emergency, with no scan:',
      command: 'hermes approve --break-glass --reason "incident 4711" registry.example/team/app:hotfix',
    },
  ];
  static override args = { image: { ...IMAGE_ARG, required: false } as Interfaces.Arg<string | undefined> };
  static override flags = {
    platform: PLATFORM_FLAG,
    cache: Flags.string({
      summary:
        'First copy the image to this host[:port][/prefix], or to cache_url. Unless a list is named, the last argument is the image.',
      helpValue: '[URL]',
    }),
    expires: Flags.string({
      summary: 'When the approval ends: a duration (30d), a date or time in UTC (2030-01-31), or "never".',
      helpValue: 'WHEN',
    }),
    'break-glass': Flags.boolean({
      summary:
        'Approve any image that is not rejected without scanning it, for 24 hours at most, or renew that. Needs --reason.',
    }),
    ...LIST_FLAGS,
    ...VERDICT_FLAGS,
    ...DETAIL_FLAGS,
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(
      Approve,
      fillCacheFlag(this.argv, { ...Approve.baseFlags, ...Approve.flags }, namesList(this.argv)),
    );
    const subject = parseListFlags(args.image, flags) ?? args.image;
    if (subject === undefined) throw new UsageError('name an image, or a file with -f. See: hermes approve --help');
    const named = parseSelectors(flags.platform);
    const asked = {
      reason: flags.reason ?? null,
      expiry: flags.expires === undefined ? null : parseExpiry(flags.expires),
      breakGlass: flags['break-glass'] ?? false,
    };
    if (asked.breakGlass && !asked.reason?.trim()) throw new UsageError('--break-glass needs --reason');
    checkApprovalTerms(asked);

    return this.withSession(flags, async (session) => {
      await session.requireReviewer();
      const { reason, expiry, breakGlass } = asked;
      const terms = {
        reason,
        expires: expiry ?? undefined,
        breakGlass,
        cache: await cacheLocation(session, flags.cache),
      };
      if (typeof subject !== 'string') return approveAll(session, subject, named, terms);
      const proposal = await session.api.call(proposeApproval, {
        image: await resolveName(session, subject),
        platforms: named,
        // With --yes, nobody would see that it had taken more platforms than usual.
        allIfUnusual: !session.prompts.yes,
        table: !flags.brief,
        ...terms,
      });
      const demand = await present(session, proposal, terms, flags);
      const { result, awaiting = [] } = await decide(session, proposal, terms);
      if (result === 'rejected' || result === 'voted') process.exitCode = EXIT.rejected;
      const { image, digest, otherNames } = proposal;
      const pinned = (result === 'approved' || result === 'unchanged') && (await followPin(session, image, digest));
      return {
        ...imageJson(image, digest),
        result,
        platforms: this.output.json ? await platformsJson(session, proposal) : [],
        pinned,
        awaiting,
        ...demandJson(demand),
        other_names: otherNamesJson(result === 'rejected' ? otherNames : []),
      };
    });
  }
}

async function cacheLocation(session: Session, typed: string | undefined): Promise<string | undefined> {
  if (typed === undefined) return undefined;
  const text = typed || (await session.settings()).cacheUrl;
  if (text === '') throw new UsageError('--cache needs a URL before the image, or cache_url in the configuration');
  const location = parseCacheLocation(text, await session.aliases());
  session.named.add(location.registry);
  session.namedCaches.push(location);
  return formatCacheLocation(location);
}

interface Decision {
  readonly result: VerdictResult | 'voted';
  readonly awaiting?: readonly Awaiting[];
}

async function decide(session: Session, proposal: Proposal, terms: Terms): Promise<Decision> {
  if (proposal.platforms.length === 0) return { result: 'unchanged' };
  const { prompts } = session;
  const answer = prompts.yes ? 'YES' : await prompts.ask('Approve this image?', ['YES', 'NO', 'REJECT'], 'NO');
  if (answer === 'YES') {
    const awaiting = await grant(session, proposal, terms);
    return { result: awaiting.length > 0 ? 'voted' : 'approved', awaiting };
  }
  if (answer === 'REJECT') {
    await refuse(session, proposal, terms.reason);
    return { result: 'rejected' };
  }
  session.output.print(unchangedText(proposal.image));
  return { result: 'declined' };
}

/** The platforms as they stand now, each with what was shown of it. */
async function platformsJson({ api }: Session, { image, digest, briefings }: Proposal): Promise<object[]> {
  const { platforms } = await api.call(getImage, { image: { ...image, digest } });
  return briefings.map(({ platform, report, warnings, signatures, difference }) => ({
    ...platformJson(platforms.find((now) => now.digest === platform.digest) ?? platform),
    ...summaryJson(report?.summary ?? null),
    warnings,
    ...signaturesJson(signatures),
    changes: difference && differenceJson(difference),
  }));
}
