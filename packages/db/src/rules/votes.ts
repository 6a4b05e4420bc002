import {
  type Actor,
  type ApprovalRule,
  type ImageName,
  type JsonObject,
  type Place,
  storable,
  type Voter,
} from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { detailsOf } from '../events/record.ts';
import { placeId } from '../images/places.ts';

/** A rule that an approval of a manifest under some name must meet. */
export interface ApplyingRule extends Omit<ApprovalRule, 'match' | 'when'> {
  readonly hasCondition: boolean;
  /** Whether the actor's vote would count for it. */
  readonly accepts: boolean;
}

export interface Vote {
  readonly actor: string;
  readonly reason: string | null;
  readonly expiresAt: Date | null;
  /** The actor gave it. */
  readonly own: boolean;
  /** The rules that it counts for. */
  readonly rules: readonly string[];
}

/** What the approval rules make of a manifest under one name. */
export interface RuleStanding {
  readonly rules: readonly ApplyingRule[];
  /** Those that the next approval can count, the oldest first. */
  readonly votes: readonly Vote[];
  /** Who Postgres takes the actor for. */
  readonly voter: Voter | null;
  /** This repository does not serve it until an approval meets the rules. */
  readonly held: boolean;
  /** No worker made its report, so each rule's condition counts as holding. */
  readonly reportInDoubt: boolean;
}

const NO_RULES: RuleStanding = { rules: [], votes: [], voter: null, held: false, reportInDoubt: false };

const RULE = sql`name, r.reason, r.max_expiry, r.groups, r.reviewers, has_condition(r) as "hasCondition"`;

const claimOf = (actor: Actor | null): RawBuilder<unknown> => sql`${JSON.stringify(actor?.voter ?? null)}::jsonb`;

/**
 * A rule that covers only other repositories, which hold the manifest back, is left out: it goes on holding it there. It does
 * not under break-glass, which opens every repository.
 */
export async function loadRuleStanding(
  db: Db,
  place: Place,
  manifestId: number,
  actor: Actor | null,
  { breakGlass = false }: { breakGlass?: boolean } = {},
): Promise<RuleStanding> {
  const voter = sql`voter_for(${claimOf(actor)})`;
  const { rows: rules } = await sql<ApplyingRule>`
    select ${RULE}, is_among(${voter}, r.groups) as accepts
    from rules_for(${manifestId}) applying join approval_rules r using (name)
    where ${breakGlass} or not applying.held or rule_covers(r, ${place.registry}, ${place.repository}) order by name`.execute(
    db,
  );
  if (rules.length === 0) return NO_RULES;
  const { rows: votes } = await sql<Vote>`
    select actor, reason, expires_at as "expiresAt", (voter - 'groups' = ${voter} - 'groups') is true as own,
      array(select name from approval_rules r where is_among(voter, r.groups)) as rules
    from open_votes where manifest = ${manifestId} order by created_at`.execute(db);
  const { rows } = await sql<Omit<RuleStanding, 'rules' | 'votes'>>`
    select case when is_among(${voter}, '{}') then ${voter} end as voter, report_in_doubt as "reportInDoubt",
      exists (select from approval_holds where manifest = m.id and repository = ${placeId(place)}) as held
    from manifests m where id = ${manifestId}`.execute(db);
  return { ...NO_RULES, ...rows[0], rules, votes };
}

/** The rules that policy must meet. It leaves alone the repositories that hold the manifest back. */
export async function loadRulesOnPolicy(db: Db, manifestId: number): Promise<ApplyingRule[]> {
  const { rows } = await sql<ApplyingRule>`
    select ${RULE}, false as accepts from rules_for(${manifestId}) applying join approval_rules r using (name)
    where not applying.held order by name`.execute(db);
  return rows;
}

export interface NewVote {
  readonly actor: Actor;
  readonly image: ImageName;
  readonly manifestId: number;
  readonly reason: string | null;
  readonly expiresAt: Date | null;
  /** For its event. */
  readonly details: JsonObject;
}

/** Belongs in a review transaction. It is a vote on the manifest's current report. */
export async function castVote(
  tx: Db,
  { actor, image, manifestId, reason, expiresAt, details }: NewVote,
): Promise<void> {
  const more = detailsOf({ actor, image, details: { expires_at: expiresAt ?? undefined, ...details } });
  await sql`select cast_vote((select id from images where repository = ${placeId(image)} and manifest = ${manifestId}),
    ${claimOf(actor)}, ${actor.source}, ${storable(actor.name)}, ${reason}, ${expiresAt}, ${more})`.execute(tx);
}
