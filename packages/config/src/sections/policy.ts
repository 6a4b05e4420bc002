import {
  BARS,
  HermesError,
  objectOf,
  type PolicyConditions,
  type PolicyRule,
  parseSeverity,
  quoted,
  SEVERITIES,
  type Severity,
} from '@hermes/core';
import { constrained, type Field, list, optional, parsed, plain, refined, section } from '../schema/field.ts';
import { choice, duration, flag, requiredText } from '../schema/values.ts';
import type { Key } from '../sources/origin.ts';
import { refuseRepeats } from './repeats.ts';

const DAY = 86_400_000;

function severity(description: string): Field<Severity | null> {
  const names = SEVERITIES.map((name) => name.toLowerCase());
  return optional(parsed(choice(description, names), parseSeverity));
}

/** Undefined when the key is left out. */
function omittable<T>(field: Field<T | null>): Field<T | undefined> {
  return parsed(optional(field), (value) => value ?? undefined);
}

/** A flag with no default, since `false` tests something too. */
const knownExploited = plain<boolean>({
  description: "`true`: some finding is in CISA's KEV; not for `approve` rules. `false`: none is.",
  type: 'boolean',
});

const maxEpss = plain<number>({
  description: 'No finding has a higher EPSS score, from 0 to 1.',
  type: 'number',
  minimum: 0,
  maximum: 1,
});

const deniedLicences = constrained(
  list(
    'Licences, with `*` for anything. An `approve` rule holds if no package has one, and any other rule if some package does.',
    requiredText('A licence.'),
  ),
  { minItems: 1, default: undefined },
);

const signedBy = constrained(
  list('Names from `signers`, of whom at least one has signed the image or its index.', requiredText('A name.')),
  { minItems: 1, default: undefined },
);

const exceptionKeys = section('Findings to overlook.', {
  id: omittable(requiredText('The CVE or other advisory, or a denied licence. It, `package` or both are required.')),
  package: omittable(requiredText('A package or source package, with `*` for anything.')),
  reason: requiredText('Required. Why it does not matter.'),
  until: parsed(requiredText('Required. Its last day (`2027-03-31`, in UTC), or a time with its zone.'), parseEnd),
});

const exception = refined(exceptionKeys, (values, key) => {
  if (values.id === undefined && values.package === undefined) throw key.error('needs the key "id" or "package"');
  return values;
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
    max_new_severity: omittable(
      severity('There is an approved predecessor, and no finding that it lacks is more severe than this.'),
    ),
    min_new_severity: omittable(
      severity('Some finding that the approved predecessor lacks is at least this severe. Not for `approve` rules.'),
    ),
    known_exploited: omittable(knownExploited),
    max_epss: omittable(maxEpss),
    deny_licences: omittable(deniedLicences),
    signed_by: omittable(signedBy),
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
  refuseBackwards(action, when, key.at('when'));
  if (action !== 'approve' && expires !== null) throw key.at('expires').error('is only for a rule that approves');
  if (action !== 'approve' && allow.length > 0) throw key.at('allow').error('is only for a rule that approves');
  for (const kind of ['severity', 'new_severity'] as const) {
    const [min, max] = [when[`min_${kind}`], when[`max_${kind}`]];
    if (min && max && SEVERITIES.indexOf(min) > SEVERITIES.indexOf(max)) {
      throw key.at('when', `min_${kind}`).error(`is above max_${kind}, so the rule could never hold`);
    }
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

/** Refuses conditions that would do the opposite of what was surely meant. */
function refuseBackwards(action: PolicyRule['action'], when: PolicyConditions, key: Key): void {
  const refuse = (name: string, why: string): never => {
    throw key.at(name).error(`would ${action} an image for ${why}`);
  };
  if (action === 'approve') {
    if (when.min_severity) refuse('min_severity', 'having findings; use max_severity');
    if (when.min_new_severity) refuse('min_new_severity', 'having new findings; use max_new_severity');
    if (when.known_exploited) refuse('known_exploited', 'being exploited; use false');
  }
  // Beside a condition that finds a fault, these only narrow the rule.
  const findsFault = when.min_severity || when.min_new_severity || when.known_exploited || when.deny_licences;
  if (action === 'reject' && !findsFault) {
    if (when.max_new_severity) refuse('max_new_severity', 'having few new findings; use min_new_severity');
    if (when.known_exploited === false) refuse('known_exploited', 'not being exploited; use true');
    if (when.max_epss !== undefined) refuse('max_epss', 'having low scores; put it in a rule that approves');
  }
}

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
