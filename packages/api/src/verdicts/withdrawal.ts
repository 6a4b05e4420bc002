import { type Digest, type ImageName, STATES } from '@hermes/core';
import { loadPlatform, loadVersion } from '@hermes/db';
import {
  cautionsOnClusters,
  type FoundPlatform,
  loadRunningInScope,
  type Scope,
  type Unfetched,
  withdrawalCautions,
  workloadsOf,
} from '@hermes/review';
import { maySee } from '../caller.ts';
import type { Context } from '../context.ts';
import { visibleAmong, visibleClusters } from '../images/running.ts';
import { machineShape, otherNameShape, platformShape } from '../shapes/platform.ts';
import { runningWorkload } from '../shapes/running.ts';
import type { Shape, Types } from '../wire/types.ts';
import { visibleOtherNames } from './seen.ts';

const entryShape = (t: Types) => t.Object({ digest: t.Digest(), platform: t.Nullable(machineShape(t)) });

/** What a rejection or a rescission takes, before it is given or after. */
export const withdrawalShape = (t: Types) =>
  t.Object({
    image: t.Image(),
    digest: t.Nullable(t.Digest(), { description: 'Of the manifest or index. Null if its registry did not say.' }),
    platforms: t.Array(
      t.Object({
        ...entryShape(t).properties,
        tableOf: t.Optional(t.Digest()),
        state: t.OneOf(STATES),
        reportId: t.Nullable(t.Integer()),
        stored: t.Nullable(platformShape(t), { description: 'Null if hermes does not hold it.' }),
      }),
    ),
    leftOut: t.Array(entryShape(t), { description: 'The index lists these, and the repository does not have them.' }),
    unconfirmed: t.Array(entryShape(t), { description: 'Taken because the registry did not say whether it has them.' }),
    byName: t.Boolean({ description: 'It cannot be fetched whole, so the name itself is rejected.' }),
    otherNames: t.Array(otherNameShape(t), { description: 'Where else it stops being served.' }),
  });
export type Withdrawal = Shape<typeof withdrawalShape>;

export const planShape = (t: Types) =>
  t.Object({
    ...withdrawalShape(t).properties,
    unfetched: t.Boolean({ description: 'hermes had not fetched it. Pass this on with the rejection.' }),
    changes: t.Boolean({ description: 'False if it is all rejected already.' }),
    cautions: t.Array(t.String()),
    running: t.Array(runningWorkload(t), { description: 'What runs it. A withdrawal evicts nothing.' }),
  });
export type Plan = Shape<typeof planShape>;

export type Reach = Scope<FoundPlatform> & Pick<Unfetched, 'name' | 'digest'> & Partial<Pick<Unfetched, 'stubs'>>;

/** The part of a scope that concerns the chosen platforms. */
export function narrowed<Whole extends Scope<FoundPlatform>>(scope: Whole, platforms: readonly FoundPlatform[]): Whole {
  return { ...scope, platforms, unconfirmed: scope.unconfirmed.filter((each) => platforms.includes(each)) };
}

export async function describePlan(
  context: Context,
  reach: Reach,
  { unfetched, changes }: Pick<Plan, 'unfetched' | 'changes'>,
): Promise<Plan> {
  const { name, digest, platforms } = reach;
  const mayName = (other: ImageName): boolean => maySee(context.caller, other);
  return {
    ...(await describeWithdrawal(context, reach, await visibleOtherNames(context, name, digest, platforms))),
    unfetched,
    changes,
    cautions: [
      ...(await withdrawalCautions(context.db, name, changes ? reach : narrowed(reach, []), mayName)),
      ...cautionsOnClusters(await visibleClusters(context)),
    ],
    running: workloadsOf(visibleAmong(context.caller, await loadRunningInScope(context.db, context.config, reach))),
  };
}

/** Each platform keeps the state that `reach` gives it, which a verdict is to name, beside what is stored now. */
export async function describeWithdrawal(
  { db }: Context,
  { name, digest, platforms, leftOut, unconfirmed, stubs = [] }: Reach,
  otherNames: Withdrawal['otherNames'],
): Promise<Withdrawal> {
  const listed = (digest && (await loadVersion(db, digest)))?.platforms ?? [];
  const storedAs = async (each: Digest) => listed.find((one) => one.digest === each) ?? (await loadPlatform(db, each));
  return {
    image: name,
    digest,
    platforms: await Promise.all(platforms.map(async (each) => ({ ...each, stored: await storedAs(each.digest) }))),
    leftOut,
    unconfirmed,
    byName: stubs.length > 0,
    otherNames,
  };
}
