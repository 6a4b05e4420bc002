const NAMES = [
  'libssl3',
  'libc6',
  'curl',
  'zlib1g',
  'libxml2',
  'perl-base',
  'libsqlite3-0',
  'tar',
  'libexpat1',
  'login',
  'libkrb5-3',
];
const FAULTS = [
  'heap overflow when a long header is parsed',
  'use after free in the session cache',
  'denial of service through deep recursion',
  'certificate check skipped after a redirect',
  'out-of-bounds read in the decoder',
  'path traversal when an archive is unpacked',
  'integer overflow in a size calculation',
];
const SEVERITIES = [
  'LOW',
  'MEDIUM',
  'LOW',
  'HIGH',
  'MEDIUM',
  'LOW',
  'MEDIUM',
  'HIGH',
  'LOW',
  'MEDIUM',
  'LOW',
  'CRITICAL',
  'LOW',
];

/** Invented vulnerabilities, numbered from `from`. A number always gives the same one. */
export function vulnerabilities(count, from = 0) {
  return Array.from({ length: count }, (_, index) => {
    const n = from + index;
    const minor = n % NAMES.length;
    return {
      VulnerabilityID: `SAMPLE-${1000 + n}`,
      PkgName: NAMES[minor],
      InstalledVersion: `2.${minor}.4-1`,
      FixedVersion: n % 3 === 0 ? undefined : `2.${minor}.${5 + (n % 4)}-1`,
      Severity: SEVERITIES[n % SEVERITIES.length],
      Title: `${NAMES[minor]}: ${FAULTS[n % FAULTS.length]}`,
      PrimaryURL: `https://advisories.example/SAMPLE-${1000 + n}`,
    };
  });
}

/** A report in trivy's format. `packages` maps names to versions, beside those that the vulnerabilities are in. */
export function report(Vulnerabilities = [], { packages = {}, secret, endOfLife = false } = {}) {
  const all = {
    ...Object.fromEntries(Vulnerabilities.map((each) => [each.PkgName, each.InstalledVersion])),
    ...packages,
  };
  const Packages = Object.entries(all).map(([Name, Version]) => ({ Name, Version }));
  const Secrets = [
    {
      RuleID: 'github-pat',
      Severity: 'CRITICAL',
      Title: 'GitHub token',
      Match: secret,
      Code: { Lines: [{ Content: secret }] },
    },
  ];
  return {
    SchemaVersion: 2,
    Metadata: {
      OS: { Family: 'debian', Name: endOfLife ? '10.13' : '13.2', EOSL: endOfLife },
      ImageConfig: { config: { Env: [secret] } },
    },
    Results: [
      { Target: 'image', Class: 'os-pkgs', Type: 'debian', Packages, Vulnerabilities },
      ...(secret ? [{ Target: '/app/.env', Class: 'secret', Secrets }] : []),
    ],
  };
}

/** A report of the size and shape of a Python image with a compiler: a base layer, one of its own, and kernel headers. */
export function largeReport({ from = 0, kernel = 4300 } = {}) {
  const [base, own] = ['a', 'b'].map((letter) => ({ DiffID: `sha256:${letter.repeat(64)}` }));
  const layerOf = (name) => (NAMES.indexOf(name) % 3 === 0 ? base : own);
  const headers = vulnerabilities(kernel, 2000).map((each) => ({
    ...each,
    PkgName: 'linux-libc-dev',
    InstalledVersion: '6.12.9-1',
    FixedVersion: each.FixedVersion && '6.12.48-1',
    Title: each.Title.replace(/^[^:]+/, 'kernel'),
  }));
  const scores = { CRITICAL: 9.8, HIGH: 7.5, MEDIUM: 5.3, LOW: 3.1 };
  const { Metadata, Results } = report(
    [...vulnerabilities(700, from), ...headers].map((each) => ({
      ...each,
      VulnerabilityID: each.VulnerabilityID.replace('SAMPLE', 'CVE-2099'),
      Layer: layerOf(each.PkgName),
      Status: each.FixedVersion ? 'fixed' : 'will_not_fix',
      CVSS: { nvd: { V3Score: scores[each.Severity] } },
    })),
    { packages: { bash: `5.2.${21 + from}-1`, tzdata: from === 0 ? '2026b-1' : '2026c-1' } },
  );
  for (const [n, each] of Results[0].Packages.entries()) each.Licenses = [['GPL-2.0-only', 'MIT', 'Apache-2.0'][n % 3]];
  const ImageConfig = {
    created: '2026-11-30T08:00:00Z',
    config: {
      User: 'app',
      Cmd: ['gunicorn', 'shop.wsgi'],
      Labels: { 'org.opencontainers.image.source': 'https://git.example/shop/api' },
    },
    history: [
      { created_by: 'ADD rootfs /' },
      { created_by: 'CMD ["bash"]', empty_layer: true },
      { created_by: 'RUN make' },
    ],
  };
  return { SchemaVersion: 2, Metadata: { ...Metadata, DiffIDs: [base.DiffID, own.DiffID], ImageConfig }, Results };
}

export const NOT_ASSESSED = { SchemaVersion: 2 };
