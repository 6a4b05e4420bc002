import {
  type Aliases,
  type ApprovalRule,
  HermesError,
  parseSeverity,
  quoted,
  SEVERITIES,
  storable,
} from '@hermes/core';
import { constrained, type Field, list, optional, parsed, refined, section } from '../schema/field.ts';
import { choice, duration, flag, integer, requiredText } from '../schema/values.ts';
import { parsePattern } from './pattern.ts';
import { refuseRepeats } from './repeats.ts';

const patterns = constrained(
  list(
    'Required. One pattern or several, each `registry/repository` with `*` for anything.',
    requiredText('`registry/repository`, in which `*` stands for anything.'),
  ),
  { type: ['array', 'string'], minItems: 1, default: undefined },
);

const severities = SEVERITIES.filter((name) => name !== 'UNKNOWN').map((name) => name.toLowerCase());

/** `false` would read as the opposite test, and would in fact test nothing. */
function condition(description: string): Field<boolean> {
  return refined(flag(description, false), (value, key) => {
    if (key.given === false) throw key.error('can only be true; leave it out to test nothing');
    return value;
  });
}

const keys = section('An approval rule.', {
  name: parsed(requiredText('Required. Names the rule in events and errors.'), storable),
  match: { ...patterns, required: true },
  when: section('Conditions, all of which must hold. With none, the rule always applies.', {
    min_severity: optional(
      parsed(choice('Some finding is at least this severe, or is unrated.', severities), parseSeverity),
    ),
    secrets: condition('A secret was found.'),
    known_exploited: condition("Some finding is in CISA's KEV."),
  }),
  reason: flag('An approval needs a reason.', false),
  max_expiry: optional(duration('The longest that an approval may last.', undefined, { min: 1 })),
  groups: list(
    'Only reviewers in one of these count: OIDC groups, or Postgres roles.',
    parsed(requiredText('A group.'), storable),
  ),
  reviewers: integer('How many people must approve.', 1, 1, 10),
});

const rule = refined(keys, (values, key): ApprovalRule => {
  const { reason, max_expiry, groups, reviewers } = values;
  if (reason || max_expiry !== null || groups.length > 0 || reviewers > 1) return values;
  throw key.error('requires nothing: give it reason, max_expiry, groups or reviewers');
});

const rules = refined(
  list('What an approval needs. Left out, the rules in the database stay as they are; `[]` removes them.', rule),
  (all, key) => {
    refuseRepeats(all, 'name', key);
    return all;
  },
);

export const approvalRules = optional(constrained(rules, { default: undefined }));

export function parseRulePattern(text: string, aliases: Aliases): string {
  const pattern = parsePattern(text, aliases);
  if (!/\/.*:/.test(pattern)) return pattern;
  throw new HermesError(
    `${quoted(text)} has a tag, but an approved image can be pulled by its digest; leave the tag out`,
  );
}
