import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decide, judge, judgeAdvance, STATES } from '../src/index.ts';
import { forAll } from './property.ts';

const NOW = 1000;
const linux = (arch, variant = null) => ({ os: 'linux', arch, variant, osVersion: null });
const entry = (state, arch = 'amd64', more = {}) => ({
  ...{ digest: `sha256:${arch}`, state, expiresAt: null, reason: null, exposed: false },
  ...{ declared: state && linux(arch), claimed: linux(arch), ...more },
});
const image = (state, more) => ({ id: 1, digest: 'sha256:a', public: true, platforms: [entry(state)], ...more });
const facts = (more) => ({ stub: null, images: [], subjects: [], barredAsAttachment: false, ...more });

const anyArch = fc.constantFrom('amd64', 'arm64');
const rarely = fc.constantFrom(true, false, false, false, false);
const anyEntry = fc
  .tuple(
    fc.constantFrom(...STATES, ...Array(6).fill('approved'), null),
    anyArch,
    rarely,
    rarely,
    fc.constantFrom(null, NOW, NOW + 1),
  )
  .map(([state, arch, exposed, lies, end]) =>
    entry(state, arch, { exposed, expiresAt: end && new Date(end), ...(lies && { claimed: linux('s390x') }) }),
  );
const anyEntries = fc.array(anyEntry, { maxLength: 3 });
const inForce = ({ state, expiresAt }) => state === 'approved' && Number(expiresAt) !== NOW;
const servable = (entries) => entries.some(inForce) && entries.every((one) => !one.exposed || inForce(one));

describe('judge', () => {
  test.each([
    ['queued', []],
    ['queued', [entry(null)]],
    ['approved', [entry('rejected'), entry('approved', 'arm64')]],
    ['rejected', [entry('scanned'), entry('rejected', 'arm64')]],
    ['scanned', [entry('errored'), entry('scanned', 'arm64')]],
    ['approved', [entry('approved', 'amd64', { exposed: true, claimed: linux('x86_64', 'v2') })]],
    ['blocked', [entry('approved'), entry(null, 'arm64', { exposed: true })]],
    ['approved', [entry('approved', 'amd64', { claimed: { ...linux('amd64'), os: 'windows' } })]],
  ])('case %# is %s', (state, entries) => expect(judge(entries, NOW).state).toBe(state));

  test('an approval ends at the instant of its expiry, and does not lend the refusal its reason', () => {
    const entries = [entry('approved', 'amd64', { expiresAt: new Date(NOW), reason: 'looks fine' })];
    expect(judge(entries, NOW - 1)).toEqual({ state: 'approved' });
    expect(judge(entries, NOW)).toEqual({ state: 'rescinded', reason: 'the approval expired' });
  });

  test('an index is approved exactly when a platform is, and none that is unapproved is given away', () =>
    forAll(anyEntries, (entries) => {
      expect(judge(entries, NOW).state === 'approved').toBe(servable(entries));
      expect(judge(entries.toReversed(), NOW).state).toBe(judge(entries, NOW).state);
    }));
});

describe('decide', () => {
  const stub = (state) => ({ state, reason: null });
  test.each([
    [{ kind: 'unknown' }, {}],
    [{ kind: 'refuse', refusal: { state: 'errored' } }, { stub: stub('errored') }],
    [
      { kind: 'refuse', refusal: { state: 'rejected' } },
      { stub: stub('rejected'), images: [image('approved')] },
    ],
    [{ kind: 'allow', attachment: false }, { images: [image('rejected'), image('approved')] }],
    [
      { kind: 'allow', attachment: true },
      { stub: stub('queued'), subjects: [image('approved')] },
    ],
    [{ kind: 'unknown' }, { subjects: [image('approved')], barredAsAttachment: true }],
    [{ kind: 'private' }, { images: [image('queued'), image('approved', { public: false })] }],
  ])('case %# is %j', (decision, known) =>
    expect(decide(facts(known), { admitted: false }, NOW)).toMatchObject(decision),
  );

  test('content is allowed exactly when one image is both approved and open to the caller', () => {
    const images = fc.array(fc.record({ public: fc.boolean(), platforms: anyEntries }), { maxLength: 2 });
    const anyFacts = fc.record({
      stub: fc.constantFrom(null, null, stub('queued'), stub('rejected')),
      ...{ images, subjects: images, barredAsAttachment: fc.boolean() },
    });
    return forAll(anyFacts, fc.boolean(), (known, admitted) => {
      const vouchers =
        known.stub?.state === 'rejected' ? [] : [...known.images, ...(known.barredAsAttachment ? [] : known.subjects)];
      const open = vouchers.filter((one) => servable(one.platforms) && (one.public || admitted));
      const decision = decide(known, { admitted }, NOW);
      expect(decision.kind === 'allow').toBe(open.length > 0);
      if (decision.kind === 'allow') expect(open).toContain(decision.image);
    });
  });
});

describe('judgeAdvance', () => {
  const pin = [entry('approved'), entry('approved', 'arm64')];
  const windows = (osVersion) => [
    entry('approved', 'amd64', { claimed: null, declared: { ...linux('amd64'), os: 'windows', osVersion } }),
  ];
  const claiming = (state, claimed) => entry(state, claimed.arch, { claimed, declared: state && claimed });
  const arm = (state, variant) => claiming(state, linux('arm', variant));
  const amd64 = entry('approved');
  test.each([
    [
      'waiting',
      "a rule's approval of another architecture",
      [amd64],
      [entry('approved', 'amd64', { declared: linux('arm64'), policyRule: 'all' })],
    ],
    ['waiting', 'a twin, before or after', [amd64], [amd64, entry('scanned')]],
    ['waiting', 'an artifact under its platform', [amd64], [entry('queued', 'amd64', { declared: null }), amd64]],
    ['waiting', 'an entry with no platform', [amd64], [amd64, entry('queued', 'arm64', { claimed: null })]],
    [
      'waiting',
      'a higher variant, which newer nodes prefer',
      [amd64],
      [amd64, claiming('queued', linux('amd64', 'v3'))],
    ],
    ['waiting', 'another spelling', [amd64], [amd64, claiming('queued', linux('x86_64'))]],
    [
      'waiting',
      'an OS version, which Linux ignores',
      [amd64],
      [claiming('queued', { ...linux('amd64'), osVersion: '1' }), amd64],
    ],
    [
      'waiting',
      'a variant that only its config has',
      [amd64],
      [amd64, entry('queued', 'amd64', { declared: linux('amd64', 'v9') })],
    ],
    [
      'waiting',
      'v7, where v6 served those nodes',
      [arm('approved', 'v6')],
      [arm('approved', 'v6'), arm('queued', '7')],
    ],
    [
      'ready',
      'v7, which was refused before',
      [arm('approved', 'v6'), arm('queued', 'v7')],
      [arm('approved', 'v6'), arm('queued', 'v7')],
    ],
    ['ready', 'a lower variant', [arm('approved', 'v7')], [arm('queued', 'v6'), arm('approved', 'v7')]],
    [
      'ready',
      'an attestation that is no attachment',
      [amd64],
      [amd64, claiming('queued', { ...linux('unknown'), os: 'unknown' })],
    ],
    ['drops', 'a twin that the registry lacks', [amd64], [entry(null), amd64]],
    [
      'drops',
      'only a spelling that podman does not read',
      [amd64],
      [entry('approved', 'amd64', { claimed: linux('x86_64') })],
    ],
  ])('is %s when the candidate has %s', (kind, _, from, to) => expect(judgeAdvance(from, to, NOW).kind).toBe(kind));

  test.each([
    ['ready', pin, pin],
    ['ready', [entry('rescinded')], [entry('approved', 'arm64')]],
    ['waiting', [entry('rescinded')], [entry('scanned')]],
    ['waiting', pin, [entry('approved'), entry('rejected', 'arm64')]],
    ['drops', pin, [entry('approved')]],
    ['drops', pin, [entry('approved'), entry(null, 'arm64')]],
    ['ready', pin, [entry('approved'), entry('approved', 'arm64', { claimed: linux('arm64', 'v8') })]],
    ['drops', [entry('approved', 'arm', { claimed: linux('arm', 'v6') })], [entry('approved', 'arm')]],
    ['ready', windows('10.0.20348.1'), windows('10.0.20348.2')],
    ['drops', windows('10.0.17763.1'), windows('10.0.20348.1')],
  ])('case %# is %s', (kind, from, to) => expect(judgeAdvance(from, to, NOW).kind).toBe(kind));

  test('a pin advances by itself exactly when all that a served node could pick from the candidate is served', () =>
    forAll(anyEntries, anyEntries, (from, to) => {
      const keepsServing = ({ claimed }) => {
        const pickable = to.filter((one) => one.claimed.arch === claimed.arch);
        return pickable.length > 0 && pickable.every(inForce);
      };
      expect(judgeAdvance(from, to, NOW).kind === 'ready').toBe(
        servable(to) && from.filter(inForce).every(keepsServing),
      );
    }));
});
