import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  attachmentTag,
  buildAttestation,
  buildIndex,
  buildSignature,
  cleanImage,
  freePort,
  helmChart,
  vulnerableImage,
  waitFor,
} from '@hermes/testkit';
import { createHermes } from '../../src/index.ts';

/** Nothing in the story ends within a lifetime, so its database means the same on any later day. */
const LONG = '36500d';

export const QUIET = { server: { tag_check_interval: LONG }, scanner: { auto_scan: false } };

/**
 * Takes a checkout of hermes through every state, command and route, and gives the public names that it met, one to a line.
 * Every release must be able to play it, so it uses only what the first one had.
 */
export async function playStory(databaseUrl, checkout?) {
  const [metrics, pages] = [await freePort(), await freePort()];
  const settings = {
    db: { url: databaseUrl },
    server: { ...QUIET.server, metrics_addr: `127.0.0.1:${metrics}` },
    scanner: { ...QUIET.scanner, platforms: ['linux/amd64'] },
    console: { addr: `127.0.0.1:${pages}` },
    cache_url: 'docker.io/kept',
    policy: [
      { name: 'ours', match: 'docker.io/ours/*', when: { max_severity: 'low' }, action: 'approve', expires: LONG },
    ],
  };
  const hermes = await createHermes(settings, { SUDO_USER: 'reviewer' }, checkout);
  const names = new Set();

  async function run(command, input = '') {
    const { code, stdout } = await hermes.run(`--json ${command}`, { input });
    const document = JSON.parse(stdout || 'null');
    names.add(`exit ${command.replaceAll(hermes.dir, '.')}${input && ` < ${input}`}: ${code}`);
    for (const field of fieldsOf(document)) names.add(`json ${command.split(' ')[0]} ${field}`);
    return document;
  }
  async function request(service, base, path, init = {}) {
    const response = await fetch(`${base}${path}`, { redirect: 'manual', ...init });
    const route = path.replace(/sha256[:-][0-9a-f]{64}/, 'DIGEST');
    names.add(`route ${service} ${init.method ?? 'GET'} ${route}: ${response.status}`);
    return { headers: response.headers, text: await response.text() };
  }
  const pull = (path, init) => request('gateway', hermes.url, path, init);

  try {
    await hermes.serve();
    await review(hermes, run, pull);
    await lookAround(hermes, run, pull);
    const link = new URL((await run('console')).sign_in_link);
    const open = (path, init) => request('console', link.origin, path, init);
    const body = new URLSearchParams(link.searchParams);
    const { headers } = await open('/sign-in', { method: 'POST', body, headers: { origin: link.origin } });
    const cookie = headers.getSetCookie().map((each) => each.split(';')[0]);
    for (const path of CONSOLE_PAGES) await open(path, { headers: { cookie: cookie.join('; ') } });
    const { text } = await request('metrics', `http://127.0.0.1:${metrics}`, '/metrics');
    for (const [, name, type] of text.matchAll(/^# TYPE (hermes_\w+) (\w+)$/gm)) names.add(`metric ${name} ${type}`);
    for (const [, name, labels] of text.matchAll(/^(hermes_\w+)\{(.*)\}/gm)) {
      for (const [, label] of labels.matchAll(/(\w+)="/g)) names.add(`label ${name} ${label}`);
    }
    return [...names];
  } finally {
    await hermes.stop();
  }
}

const CONSOLE_PAGES = [
  ...['/', '/flagged', '/expiring', '/search?q=lodash', '/events', '/healthz', '/readyz'],
  ...['/image?name=docker.io/shop/web:1', '/stamp?name=docker.io/shop/web:1'],
];

async function review({ hub }, run, pull) {
  const amd64 = vulnerableImage({ seed: 'web' });
  const arm64 = cleanImage({ seed: 'web', platform: 'linux/arm64' });
  const index = hub.put('shop/web', '1', buildIndex([amd64, arm64, buildAttestation(amd64)]));
  hub.put('shop/web', attachmentTag(index, 'sig'), buildSignature(index));
  for (const name of ['shop/bad', 'shop/old', 'shop/fire', 'shop/asked', 'shop/banned', 'ours/tool']) {
    hub.put(name, '1', cleanImage({ seed: name }));
  }
  hub.put('shop/chart', '1', helmChart());
  hub.deleteBlob('shop/broken', hub.put('shop/broken', '1', cleanImage({ seed: 'broken' })).layers[0].digest);

  await pull('/v2/shop/asked/manifests/1');
  await run('scan --fail-on high shop/web:1');
  await run('approve shop/web:1', 'NO');
  await run(`approve --cache --reason geprüft --expires ${LONG} shop/web:1`, 'YES');
  await run('approve shop/bad:1', 'REJECT');
  await run('approve --yes shop/old:1');
  await run('rescind --yes --reason outdated shop/old:1');
  await run('approve --yes --break-glass --reason fire --expires 5s shop/fire:1');
  // A name that cannot be fetched is rejected as a stub.
  hub.intercept(({ repository }) => (repository === 'shop/banned' ? { status: 403 } : undefined));
  await run('reject --yes --reason no shop/banned:1');
  await run('scan shop/chart:1');
  await run('scan shop/broken:1');
  await run('scan ours/tool:1');
  await waitFor(() => isServed(run, 'ours/tool:1'));

  for (const method of ['GET', 'HEAD']) {
    for (const reference of ['1', amd64.digest]) await pull(`/v2/shop/web/manifests/${reference}`, { method });
    await pull(`/v2/shop/web/blobs/${amd64.layers[0].digest}`, { method });
  }
  await pull(`/v2/shop/web/manifests/${attachmentTag(index, 'sig')}`);
  await pull(`/v2/shop/web/referrers/${index.digest}`);
  hub.put('shop/web', '1', buildIndex([cleanImage({ seed: 'next' }), arm64]));
  await run('scan shop/web:1');
  await waitFor(async () => !(await isServed(run, 'shop/fire:1')));
}

async function isServed(run, image) {
  return (await run(`list ${image}`))[0]?.state === 'approved';
}

async function lookAround({ dir }, run, pull) {
  writeFileSync(join(dir, 'compose.yaml'), 'services: { web: { image: "shop/web:1" }, bad: { image: "shop/bad:1" } }');
  for (const path of ['/v2/', '/ident', '/healthz', '/readyz', '/v2/shop/web/tags/list']) await pull(path);
  for (const name of ['bad', 'old', 'absent']) await pull(`/v2/shop/${name}/manifests/1`);
  for (const command of [
    ...['list', 'view shop/web:1', 'view shop/asked:1', 'view shop/absent:1', 'diff shop/web:1 shop/web:1'],
    ...['find lodash', 'pulls shop/web:1', 'events --all', 'audit verify', 'policy test shop/web:1', 'health'],
    ...['check ours/tool:1', `check --file ${dir}/compose.yaml`, 'db migrate', 'list --state nonsense'],
  ]) {
    await run(command);
  }
}

/** Such as `[].digest: string`. What is null says nothing of its type, and trivy's own report is not ours to keep. */
function fieldsOf(value, path = '') {
  if (value === null || path.endsWith('.report')) return [];
  if (Array.isArray(value)) return [`${path}[]`, ...value.flatMap((each) => fieldsOf(each, `${path}[]`))];
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, each]) => fieldsOf(each, `${path}.${key}`));
}
