import {
  BARS,
  HermesError,
  objectOf,
  type PolicyRule,
  parseSeverity,
  quoted,
  SEVERITIES,
  type Severity,
} from '@hermes/core';
import { constrained, type Field, list, optional, parsed, refined, section } from '../schema/field.ts';
import { choice, duration, flag, requiredText } from '../schema/values.ts';
import { refuseRepeats } from './repeats.ts';

const DAY = 86_400_000;

function severity(description: string): Field<Severity | null> {
  const names = SEVERITIES.map((name) => name.toLowerCase());
  return optional(parsed(choice(description, names), parseSeverity));
}

const exception = section('A finding to overlook.', {
  id: requiredText('Required. The CVE or other advisory.'),
  reason: requiredText('Required. Why it does not matter.'),
  until: parsed(requiredText('Required. Its last day (`2027-03-31`, in UTC), or a time with its zone.'), parseEnd),
});

const pattern = requiredText('`registry/repository[:tag]`, in which `*` stands for anything.');
const patterns = constrained(
  list('Required. One pattern or several, each `registry/repository[:tag]` with `*` for anything.', pattern),
  {
    type: ['array', 'string'],
    minItems: 1,
    default: undefined,
  },
);

const keys = section('A rule.', {
  name: requiredText('Required. Names the rule in events and errors.'),
  match: { ...patterns, required: true },
  when: section('Conditions, all of which must hold.', {
    max_severity: severity('No finding is more severe than this. An unrated finding counts as critical.'),
    min_severity: severity('Some finding is at least this severe. Not for `approve` rules.'),
    ignore_unfixed: flag('Overlook findings that have no fix.', false),
    no_new_findings: flag('There is an approved predecessor, and it had every finding too.', false),
    min_age: duration('Time since hermes first saw the digest.', '0s'),
    ignore: list('Findings to overlook, each for a reason and a time.', exception),
  }),
  ignore: list('The same as `when.ignore`.', exception),
  allow: list('For `approve` rules: the [bars](policy.md#bars) to lift, by name.', choice('A bar.', BARS)),
  action: choice('Required. `review` leaves the image to a person.', ['approve', 'reject', 'review']),
  expires: optional(duration('How long its approvals last. Left out: for ever.', undefined, { min: 1 })),
});

const rule = refined(keys, ({ ignore, allow, ...values }, key): PolicyRule => {
  const { when, action, expires } = values;
  if (action === 'approve' && when.min_severity !== null) {
    throw key.at('when', 'min_severity').error('would approve an image for having findings; use max_severity');
  }
  if (action !== 'approve' && expires !== null) throw key.at('expires').error('is only for a rule that approves');
  if (action !== 'approve' && allow.length > 0) throw key.at('allow').error('is only for a rule that approves');
  const [min, max] = [when.min_severity, when.max_severity];
  if (min !== null && max !== null && SEVERITIES.indexOf(min) > SEVERITIES.indexOf(max)) {
    throw key.at('when', 'min_severity').error('is above max_severity, so the rule could never hold');
  }
  const given = objectOf(key.at('when').given);
  const emptyModifiers =
    ('ignore_unfixed' in given || 'ignore' in given) && !when.ignore_unfixed && when.ignore.length === 0;
  return {
    ...values,
    when: { ...when, ignore: [...when.ignore, ...ignore] },
    ...(allow.length > 0 && { allow }),
    ...(emptyModifiers && { emptyModifiers }),
  };
});

export const policy = refined(list('Rules that decide after a scan. The first that holds wins.', rule), (all, key) => {
  refuseRepeats(all, 'name', key);
  return all;
});

/** The instant at which an exception ends. A date alone includes that day. */
function parseEnd(text: string): Date {
  const [, day, time] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)))?$/.exec(text) ?? [];
  const midnight = new Date(`${day}T00:00Z`);
  const end = time === undefined ? new Date(midnight.getTime() + DAY) : new Date(`${day}T${time}`);
  // Date rolls 30 February over into March.
  if (day === undefined || Number.isNaN(end.getTime()) || !midnight.toISOString().startsWith(day)) {
    throw new HermesError(`${quoted(text)} is not a date: write 2027-03-31, or 2027-03-31T17:00:00Z`);
  }
  return end;
}
