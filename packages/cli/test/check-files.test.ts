import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mustRun, requireTool, tempDir } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { interpolate, variablesOf } from '../src/check/files/interpolate.ts';
import { readImagesIn } from '../src/check/files/read.ts';

const sample = (name) => readFileSync(join(import.meta.dirname, 'files', name), 'utf8');

function write(files) {
  const dir = tempDir();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  return dir;
}

async function readPath(path, env = {}, envFiles = []) {
  const [images, warnings] = [[], []];
  const warn = (where, why) => warnings.push(`${where}: ${why}`);
  await readImagesIn(path, { env, envFiles }, { image: (text) => images.push(text), skipped: warn, unsure: warn });
  return { images, warnings };
}

const read = (content, { variables = {}, beside = {} } = {}) =>
  readPath(join(write({ 'given.yaml': content, ...beside }), 'given.yaml'), variables);
const saying = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));
const pod = (image) => `kind: Pod\nspec:\n  containers:\n  - name: c\n    image: ${image}\n`;

const workloads = sample('workloads.yaml');
const objects = parseAllDocuments(workloads).map((document) => document.toJS());

it.each([
  ['YAML', workloads],
  ['JSON', JSON.stringify({ apiVersion: 'v1', kind: 'List', items: objects.filter(Boolean) }, null, '\t')],
  ['UTF-16 from Windows', Buffer.from(`\uFEFF${workloads.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['lone carriage returns', workloads.replaceAll('\n', '\r')],
])('finds every image of Kubernetes objects in %s', async (_, content) => {
  const own = ['team/models:3', 'team/job:2', 'team/app:1', 'team/debug', 'prometheus:3'];
  expect(await read(content)).toEqual({
    images: ['busybox:1.37', 'nginx:1.29', ...own.map((name) => `corp.test/${name}`)],
    warnings: saying('Prometheus/main, container config-reloader'),
  });
});

it('tells of objects whose images it cannot see', async () => {
  const content = `{ apiVersion: apps/v1, kind: Deployment, spec: { template: { spec: { container: [{ image: a }] } } } }
---
{ apiVersion: helm.toolkit.fluxcd.io/v2, kind: HelmRelease, spec: { chart: { spec: { chart: app } } } }`;
  expect(await read(content)).toEqual({
    images: [],
    warnings: saying('Deployment: it has no containers', 'HelmRelease'),
  });
});

it("finds a compose file's images, and names the services that are only built", async () => {
  expect(await read(sample('compose.yaml'))).toEqual({
    images: [
      'corp.test/team/app:1.0',
      'corp.test/team/app:1.0',
      'corp.test/team/models:3',
      'docker.io/library/postgres:18',
    ],
    warnings: saying('service tool', 'service local'),
  });
});

it('follows include and extends into other files, with the variables that compose would use', async () => {
  const beside = {
    '.env': 'A=dotenv\nB=dotenv\n',
    'base.yaml': 'services: { base: { image: "base:$B" } }',
    'part/.env': 'B=part\nC=part\n',
    'part/compose.yaml': 'services: { part: { image: "part:$A-$B-$C" } }',
  };
  const content = 'include: [part/compose.yaml]\nservices: { web: { extends: { file: base.yaml, service: base } } }';
  expect((await read(content, { beside, variables: { A: 'shell' } })).images).toEqual([
    'part:shell-dotenv-part',
    'base:dotenv',
  ]);
});

it.each([
  ['$SET-{SET}', 'v-{SET}'],
  ['@{EMPTY:-d}@{EMPTY-e}@{NONE-f}', 'df'],
  ['@{SET:+a}@{EMPTY:+b}@{EMPTY+c}@{NONE+d}', 'ac'],
  ['@{SET:-@{NONE}}@{SET:?why}', 'vv'],
  ['$$SET', '$SET'],
])('interpolates %s', (text, result) => {
  expect(interpolate(text.replaceAll('@', '$'), variablesOf({ SET: 'v', EMPTY: '' })).text).toBe(result);
});

it.each(
  sample('operators.yaml')
    .split('---\n')
    .map((text, index) => [index + 1, /^kind: (\w+)/m.exec(text)[1], text]),
)('reads operator sample %i, a %s', async (_, __, text) => {
  const listed = (word) => new RegExp(`^# ${word}: (.*)`, 'm').exec(text)?.[1].split(' ') ?? [];
  const { images, warnings } = await read(text);
  expect({ images: images.toSorted(), warnings }).toEqual({
    images: listed('finds').toSorted(),
    warnings: saying(...listed('warns')),
  });
});

it.each([
  ['a repeated label', `metadata:\n  labels:\n    a: b\n    a: c\n${pod('a:1')}`, ['a:1'], []],
  ['a repeated image', `${pod('a:1')}    image: b:2`, ['b:2'], ['line 6: the earlier "image"']],
  ['objects joined with no "---"', pod('a:1') + pod('b:2'), ['b:2'], ['line 7: the earlier "spec"']],
  [
    'loosely indented quotes',
    `${pod('a:1')}    args: "one\ntwo"\n    x: 'three\n  four'\n  - image: b:2`,
    ['a:1', 'b:2'],
    [],
  ],
  ['loosely indented brackets', `${pod('a:1')}    args: [\n"one",\n  two\n]\n  - image: b:2`, ['a:1', 'b:2'], []],
  [
    'loose values in a row, and a block of text that only looks like one',
    `${pod('"a\\\n:1"')}    args: [{ a: "]\n" },\n'x\ny']\n    text: |\n      it's [\n  - { image:\nb:2 }\n  - image: c:3`,
    ['a:1', 'b:2', 'c:3'],
    [],
  ],
  ['a comment against the line between documents', `${pod('a:1')}---# Source\n${pod('b:2')}`, ['a:1', 'b:2'], []],
  ['a list with counts', '      2 a:1\n      1 busybox\n', ['a:1', 'busybox'], []],
  ['a list with a blank tag', 'a:1\nb:\nc:3\n', ['a:1', 'b:', 'c:3'], []],
  [
    'the images that a service is told to start, and no password',
    'services: { a: { image: a:1, environment: [JOB_IMAGE=job, SELF_IMAGE=a:1, IMAGE_REGISTRY_AUTH=me:secret] } }',
    ['a:1'],
    ['service a: its mention of job:'],
  ],
  ['a comment against a quote', pod('"a:1"#why'), ['a:1'], []],
  ['a merge key after the image', `x: &x { image: b:2 }\n${pod('a:1')}    <<: *x`, ['b:2'], ['the earlier "image"']],
  [
    'a merge key before the image',
    'kind: Pod\nspec: { containers: [&x { image: b:2 }, { <<: *x, image: a:1 }] }',
    ['b:2', 'a:1'],
    [],
  ],
  [
    'JSON objects in a row',
    ['a:1', 'b:2']
      .map((image) => JSON.stringify({ kind: 'Pod', x: '}{', spec: { containers: [{ image }] } }))
      .join('\n'),
    ['a:1', 'b:2'],
    [],
  ],
  [
    "Helm's preamble, and a joined file's mark",
    `Pulled: corp.test/chart:1\nDigest: sha256:0\n---\n\uFEFF${pod('a:1')}`,
    ['a:1'],
    [],
  ],
  ['a container with a blank', pod(''), [], ['container c: it names no image']],
  ['a list', '# ours\r\nnginx\r\n\r\n  corp.test:5000/a:1  # why: because\r\n', ['nginx', 'corp.test:5000/a:1'], []],
  ['a list on one line', 'a:1 b:2 busybox', ['a:1', 'b:2', 'busybox'], []],
  ['a list from a spreadsheet', 'Image;\n"a:1";\n', ['a:1'], []],
  ['a list in JSON', '["a:1", "b:2"]', ['a:1', 'b:2'], []],
  ['a list in YAML', '- a:1\n- b:2', ['a:1', 'b:2'], []],
  [
    'an unset variable',
    'services: { a: { image: "a:$TAG" }, b: { image: "b:2$END" } }',
    ['b:2'],
    ['service a: the variable TAG is not set', 'END is not set, so it is read as b:2'],
  ],
  [
    'a broken variable',
    `services: { a: { image: "a:\${TAG" }, b: { image: "b:\${T:?}" } }`,
    [],
    ['not a variable', 'T is required'],
  ],
  ['a compose document with no services', 'services: { a: { image: a:1 } }\n---\nvolumes: {}', ['a:1'], []],
  ['a remote file', 'include: [oci://corp.test/stack]\nservices: { a: { image: a:1 } }', ['a:1'], ['remote file']],
])('reads %s', async (_, content, images, warnings) => {
  expect(await read(content)).toEqual({ images, warnings: saying(...warnings) });
});

it('follows an unset variable through .env, and takes other files in its place', async () => {
  const dir = write({
    'c.yaml': 'services: { a: { image: "a:$TAG" } }',
    '.env': 'TAG=v$RELEASE',
    one: 'R=1',
    two: 'TAG=v$R',
  });
  const file = join(dir, 'c.yaml');
  expect((await readPath(file)).warnings).toEqual(saying('RELEASE is not set, so it is read as a:v'));
  expect(await readPath(file, {}, [join(dir, 'one'), join(dir, 'two')])).toEqual({ images: ['a:v1'], warnings: [] });
  await expect(read('services: {}', { beside: { '.env': 'A=1\nB="secret' } })).rejects.toThrow(
    /line 2: its quote is never closed$/,
  );
});

it('checks both of two included services of one name', async () => {
  const beside = { 'a.yaml': 'services: { web: { image: a:1 } }', 'b.yaml': 'services: { web: { image: b:2 } }' };
  expect((await read('include: [a.yaml, b.yaml]', { beside })).images).toEqual(['a:1', 'b:2']);
});

it('reads a folder, and tells of what it passes over', async () => {
  const dir = write({
    'a/pod.yml': pod('a:1'),
    'a/values.yaml': 'image: nginx',
    'a/web.yaml': pod('{{ .image }}'),
    'b/compose.yaml': 'services: { web: { image: web:1 } }',
    'b/compose.override.yaml': 'services: { web: { image: web:2 } }',
    'b/.env/pyvenv.cfg': '',
    'chart/Chart.yaml': 'name: chart',
    'chart/templates/pod.yaml': pod('{{ .image }}'),
    'node_modules/x/pod.yaml': pod('x:1'),
    'empty.yaml': '',
    'images.txt': 'nginx',
    'tsconfig.json': '{ "include": ["src"] }',
    'tasks.json': '{ // not JSON: "\n "kind": "build" }',
    '.gitlab-ci.yml': 'include: [/ci/build.yml]',
    'services.yaml': 'services: { mailer: "@app.mailer" }',
  });
  expect(await readPath(dir)).toEqual({
    images: ['web:2', 'a:1'],
    warnings: saying(
      'web:1.*compose.override.yaml replaces it',
      'values.yaml: it is neither',
      'web.yaml: it is a template',
      'images.txt',
      'chart: it is a Helm chart',
    ),
  });
  await expect(readPath(join(dir, 'chart'))).rejects.toThrow('helm template');
  await expect(readPath(tempDir())).rejects.toThrow('holds no Kubernetes or compose file');
  await expect(readPath(write({ 'a.yaml': pod('a:1'), 'b.yaml': pod('"b') }))).rejects.toThrow('b.yaml, line');
});

it("gives images the names that a kustomization's overlays and components do", async () => {
  const dir = write({
    'base/kustomization.yaml': 'resources: [pods.yaml]\nimages: [{ name: app, newName: corp.test/app }]',
    'base/pods.yaml': [pod('app:0'), pod('db:1'), pod('app-two:1')].join('---\n'),
    'pinned/kustomization.yaml': 'kind: Component\nimages: [{ name: db, newTag: "2" }]',
    'prod/kustomization.yaml':
      'resources: [../base, https://git.test/more]\ncomponents: [../pinned]\nimages: [{ name: corp.test/app, newTag: "1.10" }]\npatches: [{ path: patch.yaml }]',
    'prod/patch.yaml': pod('patched:1'),
  });
  const expected = { images: ['corp.test/app:1.10', 'db:2', 'app-two:1'], warnings: saying('remote', 'patches') };
  for (const path of ['', 'prod', 'prod/kustomization.yaml']) expect(await readPath(join(dir, path))).toEqual(expected);
});

it("tells of a kustomization's pattern, and reads Flux's object in a file of that name", async () => {
  const dir = write({
    'a/kustomization.yaml':
      'resources: [pod.yaml]\nimages: [{ name: "a.*", newTag: "2" }]\npatches: [{ patch: "imagePullPolicy: Always" }]',
    'a/pod.yaml': pod('a:1'),
    'b/kustomization.yaml': 'apiVersion: kustomize.toolkit.fluxcd.io/v1\nkind: Kustomization\nspec: { path: ./apps }',
  });
  expect((await readPath(dir)).warnings).toEqual(saying('by a pattern', 'what it installs'));
});

describeWith(['docker-compose'], 'beside the real compose', () => {
  const env = [
    '# comment',
    'export A = one # comment',
    'B: "v@{A}" # comment',
    "C='$A'",
    'D="two\nlines \\" B=no"',
    'E=@{NONE:-@{B}}-$SHELL_SET',
    'SHELL_SET=file',
    'F=first',
    'F=@{F}.second',
    'INHERITED',
    'G=@{C:+set}@{LATER:-early}',
    'LATER=late',
  ];
  const files = {
    '.env': env.join('\r\n'),
    'compose.yaml': `name: shop
include:
  - path: [part/one.yaml, part/two.yaml]
    env_file: part/vars
x-base: &base { image: base:1 }
services:
  vars: { image: "vars:@{A}_@{B}_@{E}_@{F}_@{G}", profiles: [rare] }
  project: { image: "@{COMPOSE_PROJECT_NAME}/app:1" }
  merged: { image: own:1, <<: *base }
  far: { extends: { file: lib/a.yaml, service: a } }
  heir: { extends: part }
  dropped: { image: dropped:1 }
  replaced: { image: replaced:1 }
  kept: { image: kept:1 }`,
    'compose.override.yaml': `services:
  dropped: !reset null
  replaced: !override { image: replaced:2 }
  kept: { restart: always }`,
    'lib/a.yaml': 'services: { a: { extends: { file: b.yaml, service: b } } }',
    'lib/b.yaml': 'services: { b: { image: "far:$A" } }',
    'part/one.yaml': 'services: { part: { image: part:1 } }',
    'part/two.yaml': 'services: { part: { image: "part:$A-$P" } }',
    'part/vars': 'A=part\nP=p$B',
  };

  it('finds the same images', async () => {
    const dir = write(
      Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text.replaceAll('@', '$')])),
    );
    const variables = { SHELL_SET: 'shell' };
    const theirs = await mustRun(requireTool('docker-compose'), ['--profile', '*', 'config', '--images'], {
      cwd: dir,
      env: { ...variables, DOCKER_HOST: `unix://${dir}/none` },
    });
    const { images } = await readPath(dir, variables);
    expect(images.toSorted()).toEqual(theirs.trim().split('\n').toSorted());
    expect(images).toContain('vars:one_vone_vone-shell_first.second_setearly');
  });
});

it.each([
  ['', 'is empty'],
  ['# nothing\n', 'is empty'],
  ['PASSWORD=open sesame', 'line 1 is a setting, and not YAML, JSON or a list of images$'],
  ['kind: Pod\nargs: [a,\n---\nkind: Pod', 'line \\d'],
  ['image: nginx', 'document 1 is neither'],
  ['kind:\u00A0Pod\nspec: {}', 'no-break spaces'],
  ['Error: no such chart', 'document 1 is neither'],
  ['nginx 1.29 4e1b6bae1e48', 'line 1: "nginx 1.29 4e1b6bae1e48" is not'],
  ['kind: Pod\nspec:\n  a: b\n c: d', 'line 4'],
  ['kind: Pod\nspec: { containers: { image: nginx } }', 'containers is not a list'],
  [pod('{{ .Values.image }}'), 'line 5: .*render it first'],
  ['kind: Pod\nspec: &loop { again: *loop }', 'has no anchor before it'],
  [
    `kind: Pod\na0: &a0 [x]\n${Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`).join('')}`,
    'too large',
  ],
  ['kind: Kustomization\nresources: [absent.yaml]', 'there is no such file'],
  ['services: { web: { extends: web } }', 'in a circle'],
  ['include: [absent.yaml]', 'there is no such file'],
])('refuses %j', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(new RegExp(cause));
});
