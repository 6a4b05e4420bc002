import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { zstdCompressSync } from 'node:zlib';
import { barsOf } from '@hermes/core';
import {
  buildAttestation,
  cleanImage,
  digestOf,
  helmChart,
  mustRun,
  requireTool,
  tar,
  tempDir,
  wasmModule,
} from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { beforeAll, describe, expect, it } from 'vitest';
import { assessWith, imageOfTars, layoutOf } from '../layout/helpers.ts';
import { NO_ENGINE, open } from '../trivy/helpers.ts';

const npm = (name, version) => JSON.stringify({ name, version });
const BAD = npm('lodash', '4.17.20');
const LODASH = 'app/node_modules/lodash/package.json';
const FINE = { 'app/package.json': npm('app', '1.0.0') };
const APK = 'P:musl\nV:1.2.5-r10\no:musl\n\n';
const DPKG = 'Package: libc6\nStatus: install ok installed\nVersion: 2.36\n\n';
const alpine = (release) => ({ 'etc/alpine-release': `${release}\n`, 'lib/apk/db/installed': APK });
const repositories = (branch) => ({ 'etc/apk/repositories': `https://mirror.example/alpine/${branch}/main\n` });
const layered = (...layers) => imageOfTars(layers.map((layer) => (Buffer.isBuffer(layer) ? layer : tar(layer))));

/** An archive by GNU tar, of a file with a long path and a hard link to it. */
async function gnuTar(flags, { sparse = false } = {}) {
  const [root, long] = [tempDir(), `${'é'.repeat(30)}/`.repeat(flags.includes('--format=ustar') ? 0 : 4)];
  const path = join(root, long, 'blob');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, BAD);
  if (sparse) truncateSync(path, 2 ** 20);
  const folder = join(root, 'z'.repeat(90), 'y'.repeat(40));
  mkdirSync(folder, { recursive: true });
  await mustRun('ln', [path, join(folder, 'package.json')]);
  const first = join(long, 'blob');
  const archive = join(tempDir(), 'layer.tar');
  await mustRun('tar', [...flags, '-cf', archive, '-C', root, first, 'z'.repeat(90)]);
  return readFileSync(archive);
}

describeWith(['trivy', 'sample-db'], 'what trivy is shown', () => {
  let trivy: Awaited<ReturnType<typeof open>>;
  beforeAll(async () => {
    trivy = await open({ settings: { runner: 'binary' }, env: NO_ENGINE });
  });
  async function look(image) {
    const { contents, body, note } = await assessWith(trivy, image);
    const bars = barsOf({ ...contents.summary, foreignLayers: false });
    return { ...contents, bars, note, ids: contents.findings.map(({ id }) => id), report: JSON.parse(body) };
  }
  const FOUND = { ids: ['CVE-2021-23337'], bars: [] };

  describe('links and whiteouts', () => {
    const linked = { 'store/ab': BAD, [LODASH]: { hardLink: 'store/ab' } };

    it.each([
      ['a hard link in a layer that stays packed', [{ zeros: Buffer.alloc(3 * 2 ** 20 - 1030), ...linked }]],
      ['a whiteout and then a folder', [{ [LODASH]: BAD }, { 'app/.wh.node_modules': '', 'app/node_modules': null }]],
      [
        'an opaque mark behind a symlink, which podman ignores',
        [{ [LODASH]: BAD }, { x: { link: 'app' }, 'x/.wh..wh..opq': '' }],
      ],
      ['an opaque root, which overlayfs ignores', [{ [LODASH]: BAD }, { '.wh..wh..opq': '' }]],
      [
        'a path that climbs out',
        [{ [`../${LODASH}`]: BAD }, { '.wh.other': '' }],
        { ids: expect.arrayContaining(FOUND.ids) },
      ],
    ])('finds a package behind %s', async (_, layers, more) => {
      expect(await look(layered(...layers))).toMatchObject({ ...FOUND, ...more });
    });

    it.each(['gnu', 'posix', 'ustar'])('reads long names in the %s format', async (format) => {
      expect(await look(layered(await gnuTar([`--format=${format}`])))).toMatchObject(FOUND);
    });

    it("names the image's own layers and steps in the report", async () => {
      const tars = [FINE, { ...FINE, ...linked }, { key: `GITHUB_TOKEN=ghp_${'a1B2'.repeat(9)}\n` }].map(tar);
      const history = ['one', 'two', 'three'].map((created_by) => ({ created_by }));
      const image = imageOfTars(tars, { fields: { history } });
      const { Metadata, Results } = (await look(image)).report;
      const layers = tars.map((each, at) => ({ DiffID: digestOf(each), Digest: image.layers[at].digest }));
      expect(Metadata).toMatchObject({
        Layers: layers,
        DiffIDs: layers.map(({ DiffID }) => DiffID),
        ImageConfig: { history },
      });
      expect(Results[0].Packages).toMatchObject([
        { Name: 'app', Layer: layers[0] },
        { Name: 'lodash', Layer: layers[1] },
      ]);
      expect(Results[1].Secrets).toMatchObject([{ Layer: { ...layers[2], CreatedBy: 'three' } }]);
    });

    it('follows linked folders to package databases and metadata', async () => {
      const { packages, bars } = await look(
        layered({
          'etc/debian_version': '12.11\n',
          'data/dpkg/status': DPKG,
          'data/meta/METADATA': 'Name: flask\nVersion: 1.0\n',
          'var/lib': { link: '../data' },
          'site/flask-1.0.dist-info': { link: '/data/meta' },
        }),
      );
      expect([packages.map(({ name }) => name), bars]).toEqual([['libc6', 'flask'], []]);
    });

    it('sees a program that only its hard link makes executable', async () => {
      const program = readFileSync(requireTool('sample-db'));
      const { packages } = await look(layered({ data: program, 'bin/tool': { hardLink: 'data', mode: 0o755 } }));
      expect(packages).toContainEqual(expect.objectContaining({ name: 'go.etcd.io/bbolt' }));
    });

    it('adds nothing for the links of an ordinary image', async () => {
      const program = { content: 'program', mode: 0o755 };
      const base = {
        'usr/bin/busybox': program,
        'usr/bin/sh': { hardLink: 'usr/bin/busybox', mode: 0o755 },
        'usr/lib/os-release': 'ID=wolfi\n',
        'usr/lib/apk/db/installed': APK,
        'usr/share/java/a-1.jar': 'jar',
        'usr/share/java/a.jar': { link: 'a-1.jar' },
        'etc/os-release': { link: '../usr/lib/os-release' },
        bin: { link: 'usr/bin' },
        lib: { link: 'usr/lib' },
        loop: { link: 'loop' },
      };
      const layout = await layoutOf(layered(base, { 'bin/tool': program }));
      const { added } = JSON.parse(readFileSync(join(layout.directory, 'hermes-origin.json')));
      expect([added, layout.ambiguity]).toEqual([[], null]);
    });

    it.each([
      ['would read the name', () => [{ [`${LODASH}/.wh.type:node-pkg`]: '' }]],
      ['would read the name', () => [{ 'other/.wh.': '' }]],
      ['where the link', () => [{ x: { link: 'a/../b' }, 'x/file': '' }]],
      ['differ on what', () => [{ ...alpine('3.22.0'), x: { link: 'lib' } }, { 'x/apk/db/installed': APK }]],
      [
        'nested too deeply',
        () => [
          Array.from({ length: 20 }, (_, n) => [
            [`l${n}/${'d/'.repeat(40)}f`, ''],
            [`l${n + 1}`, { link: `l${n}/${'d/'.repeat(40)}` }],
          ]).flat(),
        ],
      ],
      ['tar entry is rare', async () => [await gnuTar(['--format=gnu', '--sparse'], { sparse: true })]],
      ['is a sparse file', async () => [await gnuTar(['--format=posix', '--sparse'], { sparse: true })]],
      [
        'from another path',
        async () => [await gnuTar(['--format=posix', '--pax-option=SCHILY.xattr.trusted.overlay.redirect:=/a'])],
      ],
      [
        'global tar header',
        async () => [await gnuTar(['--format=posix', '--pax-option=globexthdr.name=.wh.app,comment=a'])],
      ],
    ])('bars what it cannot show: %s', async (reason, layers) => {
      const { bars, summary } = await look(layered(FINE, ...(await layers())));
      expect([bars, summary.ambiguity]).toEqual([['ambiguous_layers'], expect.stringContaining(reason)]);
    });
  });

  describe('media types', () => {
    const bad = tar({ [LODASH]: BAD });
    const statement = Buffer.from('{"_type":"statement"}');

    it.each([
      { configType: 'application/octet-stream' },
      { configType: 'application/vnd.cncf.helm.config.v1+json' },
      { layerTypes: ['application/vnd.in-toto+json'], pack: (bytes) => bytes },
      { layerTypes: ['application/wasm'], pack: zstdCompressSync },
    ])('scans an image with %o', async (options) => {
      expect(await look(imageOfTars([bad], options))).toMatchObject(FOUND);
    });

    it('scans the layers that hold files, and bars the image if its config lists others', async () => {
      const layerTypes = [undefined, 'application/json'];
      const fields = { rootfs: { diff_ids: [digestOf(bad)] } };
      expect(await look(imageOfTars([bad, statement], { layerTypes, fields }))).toMatchObject(FOUND);
      expect(await look(imageOfTars([bad, statement], { layerTypes }))).toMatchObject({
        ...FOUND,
        bars: ['ambiguous_layers'],
      });
      const borrowing = imageOfTars([statement], { layerTypes: ['application/json'], fields });
      expect((await look(borrowing)).bars).toEqual(['not_assessed', 'ambiguous_layers']);
    });

    it('refuses false diff ids under an odd type too', async () => {
      const fields = { rootfs: { diff_ids: [digestOf('other')] } };
      await expect(look(imageOfTars([bad], { configType: 'text/html', fields }))).rejects.toThrow('does not unpack to');
    });

    it.each([helmChart(), wasmModule(), buildAttestation(cleanImage())])(
      'leaves artifact %# not assessed',
      async (image) => {
        expect(await look(image)).toMatchObject({
          bars: ['not_assessed'],
          note: expect.stringContaining('not a container'),
        });
      },
    );
  });

  describe('coverage', () => {
    const UNCHECKED = ['os_unchecked'];
    it.each([
      ['a release that the database has', [], [{ ...alpine('3.22.0'), ...repositories('v3.22') }, alpine('3.22.1')]],
      ['a release that the database lacks', UNCHECKED, [alpine('3.99.0')]],
      ['a release past its end of life', ['end_of_life'], [alpine('3.9.6')]],
      ['repositories of another branch', UNCHECKED, [alpine('3.22.0'), repositories('latest-stable')]],
      ['an OS that a later layer changes', UNCHECKED, [alpine('3.22.0'), alpine('3.9.6')]],
      ['the packages of another OS', UNCHECKED, [{ ...alpine('3.22.0'), 'var/lib/dpkg/status': DPKG }]],
      ['a package database that is overwritten', UNCHECKED, [alpine('3.22.0'), { 'lib/apk/db/installed': '?' }]],
      ['an OS that trivy does not know', UNCHECKED, [{ 'usr/lib/os-release': 'ID=arch\n' }]],
      ['a package manager that trivy does not know', UNCHECKED, [{ 'nix/store/a/bin': '' }]],
    ])('%s gives %j', async (_, bars, layers) => {
      expect((await look(layered(FINE, ...layers))).bars).toEqual(bars);
    });

    it('still bars an unchecked OS when the layers are ambiguous too', async () => {
      const arch = { 'var/lib/pacman/local/a-1/desc': 'a', 'docs/type:foo': '' };
      expect((await look(layered(arch, FINE))).bars).toEqual(['os_unchecked', 'ambiguous_layers']);
    });

    it.each(['opt/envs/a', 'opt/conda'])("bars conda's packages in %s only when there are no others", async (home) => {
      const conda = { [`${home}/conda-meta/ssl-1.0-h1.json`]: npm('ssl', '1.0') };
      expect((await look(layered(conda))).bars).toEqual(['only_unchecked_packages']);
      expect(await look(layered(conda, FINE))).toMatchObject({ bars: [], summary: { uncheckedTypes: ['conda-pkg'] } });
    });

    it('finds a secret in the environment', async () => {
      const fields = { config: { Env: [`GITHUB_TOKEN=ghp_${'a1B2'.repeat(9)}`] } };
      const { findings } = await look(imageOfTars([tar(FINE)], { fields }));
      expect(findings).toMatchObject([{ kind: 'secret', path: '(image config)' }]);
    });
  });
});
