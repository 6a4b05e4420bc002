import { rejectImage, rescindImage } from '@hermes/api/operations/withdrawals';
import type { Plan, Withdrawal } from '@hermes/api/verdicts/withdrawal';
import { type Digest, formatImage, formatPlatform, type ImageName, type Platform } from '@hermes/core';
import type { Session } from '../base/session.ts';
import { imageJson, label, machineJson, platformJson } from '../show/image.ts';
import { otherNameLines, otherNamesJson } from '../show/other-names.ts';
import { workloadLines, workloadsJson } from '../show/running.ts';
import { stateText } from '../show/state.ts';
import { Table } from '../terminal/table.ts';

export type VerdictResult = 'approved' | 'rejected' | 'rescinded' | 'declined' | 'unchanged';

type Action = 'reject' | 'rescind';

const RESULTS = { reject: 'rejected', rescind: 'rescinded' } as const;
const QUESTIONS = { reject: 'Reject this image?', rescind: 'Rescind the approval of this image?' } as const;

/** Shows what would be withdrawn and where else that is served, asks, and withdraws. Returns the document for `--json`. */
export async function confirmWithdrawal(
  session: Session,
  action: Action,
  plan: Plan,
  reason: string | null,
): Promise<object> {
  const { api, output } = session;
  const { image, digest, platforms, unfetched } = plan;
  const rows = platforms.map((each) => [formatPlatform(each.platform), each.digest, stateText(each.state)]);
  output.note(formatImage(image), ...new Table().lines(rows, '  '));
  output.note(...otherNameLines('It will also stop being served as:', plan.otherNames));
  output.note(...workloadLines('These run it, and are not evicted:', plan.running));
  for (const caution of plan.cautions) output.warn(caution);
  if (!(await session.prompts.confirm(QUESTIONS[action]))) {
    output.print(unchangedText(image));
    return withdrawalJson(plan, 'declined');
  }

  const done =
    action === 'rescind' && digest !== null
      ? await api.call(rescindImage, { image, digest, platforms, reason })
      : await api.call(rejectImage, { image, digest, platforms, unfetched, reason });
  printWithdrawn(session, action, done);
  if (done.otherNames.length > plan.otherNames.length) {
    output.note(...otherNameLines('It is also no longer served as:', done.otherNames));
  }
  // Of a stored image, only the plan has asked the registry.
  const { leftOut, unconfirmed } = unfetched ? done : plan;
  return withdrawalJson({ ...done, leftOut, unconfirmed, running: plan.running }, RESULTS[action]);
}

export function printWithdrawn({ output }: Session, action: Action, { image, platforms, byName }: Withdrawal): void {
  output.print(...platforms.map((platform) => `${label(image, platform)} is now ${RESULTS[action]}.`));
  if (byName) output.print(`${formatImage(image)} is now rejected.`);
}

export function withdrawalJson(withdrawal: Withdrawal & Pick<Plan, 'running'>, result: VerdictResult): object {
  const { image, digest, platforms, otherNames, leftOut, unconfirmed } = withdrawal;
  const machine = (each: { digest: Digest; platform: Platform | null }): object =>
    machineJson(each.digest, each.platform);
  return {
    ...imageJson(image, digest ?? image.digest),
    result,
    platforms: platforms.map((each) =>
      each.stored ? platformJson(each.stored) : { ...machine(each), state: each.state },
    ),
    other_names: otherNamesJson(otherNames),
    running: workloadsJson(withdrawal.running),
    left_out: leftOut.map(machine),
    unconfirmed: unconfirmed.map(machine),
  };
}

export function unchangedText(name: ImageName): string {
  return `${formatImage(name)} was left as it is.`;
}
