import { recordStubError, storeFeed } from '@hermes/db';
import { recordFailure } from '@hermes/review';
import { buildImage, buildIndex, helmChart } from '@hermes/testkit';
import { largeReport, NOT_ASSESSED, report, vulnerabilities } from './reports.ts';
import { named, REVIEWER } from './world.ts';

const DAY = 86_400_000;

export const MOVED = 'registry.example/shop/checkout:2.4';
export const API = 'registry.example/shop/api:3.2';
export const HOSTILE = `registry.example/${'long-name'.repeat(12)}/app:${'v'.repeat(128)}`;
export const MARKUP = `"'><script>document.title='run'</script><img src=x onerror=alert(1)>`;

export const image = (seed, platform = 'linux/amd64') => buildImage({ seed, platform });
export const index = (seed, platforms = ['linux/amd64', 'linux/arm64']) =>
  buildIndex(platforms.map((each) => image(seed, each)));

/** An image in every state, and a tag that has moved. */
export async function addSample(world) {
  async function add(path, manifest, contents, requests = 0) {
    const name = `registry.example/${path}`;
    await world.add(name, manifest);
    for (const each of contents ? (manifest.children?.slice(0, 2) ?? [manifest]) : [])
      await world.scan(name, each, contents);
    if (requests > 0)
      await world.request('validate_pending', name, manifest, { count: requests, at: Date.now() - requests * 1000 });
    return [name, manifest];
  }

  const [, pinned] = await add(
    'shop/checkout:2.4',
    index('checkout-1'),
    report(vulnerabilities(46), { packages: { bash: '5.2.21-2', nano: '8.1-1', tzdata: '2026b-1' } }),
  );
  for (const each of pinned.children)
    await world.decide('approve', MOVED, each, { reason: 'Nothing critical is reachable' });
  for (const node of [11, 12, 13])
    await world.request('validate_approved', MOVED, pinned, { count: node * 3, client_ip: `192.0.2.${node}` });
  const next = index('checkout-2', ['linux/amd64', 'linux/arm64', 'linux/s390x']);
  await add(
    'shop/checkout:2.4',
    next,
    report(vulnerabilities(38, 12), { packages: { bash: '5.2.37-1', jq: '1.8.1-3', tzdata: '2026c-1' } }),
  );

  const many = ['amd64', 'arm64', 'arm/v7', '386', 'ppc64le', 'riscv64', 's390x'].map((arch) => `linux/${arch}`);
  await add('platform/ingress:1.14.2', index('ingress', many), report(vulnerabilities(9, 60)), 1284);
  await add('data/postgres:18.1', index('postgres'), report(vulnerabilities(152)), 311);
  await add('platform/dns:1.13.1', image('dns'), report([], { packages: { musl: '1.2.5' } }), 96);
  await add(
    'tools/legacy-reports:7',
    image('legacy'),
    report(vulnerabilities(640), { secret: 'TOKEN=***', endOfLife: true }),
    12,
  );
  await add('charts/monitoring:4.2.0', helmChart(), NOT_ASSESSED, 7);
  await add('shop/search:0.9.3', image('search'), null, 3);

  const [broken, { digest }] = await add('ml/trainer:2026.11', image('trainer'), null, 5);
  await recordFailure(world.db, { ...named(broken), digest }, REVIEWER, {
    during: 'scan',
    error: 'trivy did not finish within 15m',
  });
  await world.stub('registry.example/shop/cart:3.0.0');
  await world.request('validate_pending', 'registry.example/shop/cart:3.0.0', null, { count: 41 });
  await world.stub('registry.example/private/billing:1');
  await recordStubError(
    world.db,
    named('registry.example/private/billing'),
    '1',
    'registry.example refused access (401)',
  );

  await world.decide('reject', ...(await add('tools/miner:latest', image('miner'), report(vulnerabilities(20)), 2)), {
    reason: 'Not ours',
  });
  const flagged = await add('platform/proxy:3.1', image('proxy'), report(vulnerabilities(10)));
  await world.decide('approve', ...flagged, { expiresAt: new Date(Date.now() + 3 * DAY) });
  await world.scan(...flagged, report(vulnerabilities(13)));
  await world.decide('break-glass', ...(await add('shop/hotfix:2.4.1', image('hotfix'))), {
    reason: 'Payments are down',
  });
  const rescinded = await add('data/cache:8.0', image('cache'), report(vulnerabilities(24, 5)), 18);
  await world.decide('approve', ...rescinded);
  await world.decide('rescind', ...rescinded, { reason: 'Waiting for a fixed libssl3' });
  return { pinned, next };
}

/** An update of 5,000 findings beside its approved predecessor. One of them is known to be exploited. */
export async function addLargeUpdate(world) {
  const feed = (name, entries) =>
    storeFeed(world.db, { name, checksum: name, publishedAt: new Date(), entries: new Map(entries) });
  await feed('kev', [['CVE-2099-1107', new Date('2026-01-05')]]);
  await feed('epss', [['CVE-2099-1107', 0.62]]);
  const before = API.replace('3.2', '3.1');
  const served = await world.add(before, image('api-1'));
  await world.scan(before, served, largeReport());
  await world.decide('approve', before, served);
  await world.scan(API, await world.add(API, image('api-2')), largeReport({ from: 4 }));
}

/** Markup, script links, reordering marks and endless words, wherever an image or a person can put text. */
export async function addHostile(world) {
  const manifest = await world.add(
    HOSTILE,
    buildImage({ seed: 'hostile', config: { os: '<b>os</b>', architecture: '"><i>' } }),
  );
  const links = [
    'javascript:alert(1)',
    ' JaVaScRiPt:alert(1)',
    'data:text/html,x',
    '//other.example',
    'https://ok.example/"onmouseover="x',
  ];
  const findings = links.map((PrimaryURL, n) => ({
    VulnerabilityID: `${MARKUP}${n}`,
    PkgName: n === 0 ? 'W'.repeat(5000) : `\u202Egnp.exe\0${MARKUP}`,
    InstalledVersion: MARKUP,
    FixedVersion: '9'.repeat(300),
    PkgPath: `${'/deep'.repeat(200)}${MARKUP}`,
    Title: `${MARKUP} 漢字 ${'long '.repeat(500)}`,
    Severity: n === 1 ? MARKUP : 'HIGH',
    PrimaryURL,
  }));
  await world.scan(HOSTILE, manifest, report(findings.slice(2)));
  const actor = { source: 'cli', name: MARKUP };
  await world.decide('approve', HOSTILE, manifest, {
    actor,
    reason: `</textarea>${MARKUP}\n${'x'.repeat(400)}`,
    expiresAt: new Date(Date.now() + DAY),
  });
  await world.scan(HOSTILE, manifest, report(findings));
  await world.request('validate_approved', HOSTILE, manifest, { client_ip: MARKUP, user_agent: MARKUP.repeat(30) });
  return manifest;
}
