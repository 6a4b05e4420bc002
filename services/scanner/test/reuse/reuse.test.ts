import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync, zstdCompressSync } from 'node:zlib';
import { digestOf, requireTool, SAMPLE_SECRET, sampleTrivyCache, tar, tempDir } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { beforeAll, expect, it } from 'vitest';
import { decode, encode } from '../../src/scan/records.ts';
import type { Trivy } from '../../src/trivy/index.ts';
import { imageOfTars } from '../layout/helpers.ts';
import { generate, LAYERS, seeded } from '../rootfs/generate.ts';
import { fileOf, JAR, JAR_PURL, javaDatabaseFiles, NO_ENGINE, open } from '../trivy/helpers.ts';
import { memoryCache, npm, scanWith } from './helpers.ts';

const SEED = Number(process.env.TEST_SEED);
const IMAGES = Number(process.env.REUSE_IMAGES ?? 8);
const BINARY = { settings: { runner: 'binary' }, env: NO_ENGINE };

const vulnerable = tar({ 'app/node_modules/lodash/package.json': npm('lodash', '4.17.20') });
const harmless = tar({ 'app/node_modules/lodash/package.json': npm('lodash', '4.17.21') });
const idsOf = ({ contents }) => contents.findings.map(({ id }) => id);

describeWith(['trivy', 'sample-db'], 'a scan that draws on earlier ones', () => {
  let trivy: Trivy;
  beforeAll(async () => {
    trivy = await open(BINARY);
  });

  it('reports what a cold scan does, over generated sequences of layers', { timeout: 3_600_000 }, async () => {
    const below = seeded(SEED);
    const system = (at) => [
      [['etc/alpine-release', `3.2${at % 3}.0\n`]],
      [['etc/apk/repositories', `https://mirror.example/alpine/v3.2${at % 3}/main\n`]],
      [['lib/apk/db/installed', `P:sample-high\nV:1.0.0-r${at}\nA:x86_64\no:sample-high\n\n`]],
      [[['etc/.wh.alpine-release', 'lib/.wh.apk', 'keys/.wh..wh..opq'][below(3)], '']],
      [[`keys/${at % 2}.env`, `KEY=${SAMPLE_SECRET}\n`]],
    ];
    // Two families of layers about the same paths, so that any order of them has links and whiteouts that meet.
    const pool = [0, 1].flatMap((family) => {
      const sequences = Array.from({ length: 15 }, (_, at) => generate(`s${at}`, below));
      return Array.from({ length: LAYERS }, (_, at) => {
        const own = system(family * LAYERS + at).flatMap((entries) => (below(3) > 0 ? entries : []));
        return tar([...own, ...sequences.flatMap((layers) => layers[at])]);
      });
    });
    const cache = memoryCache();
    let spared = 0;
    for (let number = 0; number < IMAGES; number++) {
      const order = Array.from({ length: 2 + below(4) }, () => below(pool.length));
      const history = order.slice(below(4) === 0 ? 1 : 0).map((_, at) => ({ created_by: `RUN ${number} ${at}` }));
      const pack = below(4) === 0 ? zstdCompressSync : gzipSync;
      const tars = order.map((at) => pool[at]);
      const image = imageOfTars(tars, { pack, fields: { history } });
      const [cold, warm] = await Promise.all([scanWith(trivy, image), scanWith(trivy, image, { cache })]);
      const again = await scanWith(trivy, image, { cache, isRescan: true });
      expect(warm.report, `seed ${SEED}, layers ${order}`).toEqual(cold.report);
      expect(again.report, `seed ${SEED}, layers ${order}`).toEqual(cold.report);
      expect(again.opened).toEqual([]);
      spared += cold.downloaded.length - warm.downloaded.length;
    }
    expect(spared).toBeGreaterThan(0);
  });

  it('refuses a config that claims a known diff id for another layer, known or not', async () => {
    const cache = memoryCache();
    await scanWith(trivy, imageOfTars([harmless]), { cache });
    const lying = imageOfTars([vulnerable], { fields: { rootfs: { type: 'layers', diff_ids: [digestOf(harmless)] } } });
    await expect(scanWith(trivy, lying, { cache })).rejects.toThrow('does not unpack to');
    expect(idsOf(await scanWith(trivy, imageOfTars([vulnerable]), { cache }))).toEqual(['CVE-2021-23337']);
    await expect(scanWith(trivy, lying, { cache })).rejects.toThrow('does not unpack to');
  });

  it('keeps no analysis that trivy gives of a layer that the image lacks, or that it did not read', async () => {
    const cache = memoryCache();
    await scanWith(trivy, imageOfTars([harmless]), { cache });
    const [key] = cache.keysOf('analysis');
    const clean = await decode(cache.records.get(key));
    const forged = [vulnerable, harmless].map((layer) => ({ ...clean, json: '{}', diffId: digestOf(layer) }));
    const forging = {
      ...trivy,
      scanLayers: async (...given) => ({ ...(await trivy.scanLayers(...given)), added: forged }),
    };
    await scanWith(forging, imageOfTars([harmless, tar({ other: '1' })]), { cache });
    expect(cache.keysOf('analysis')).toEqual([key]);
    expect(await decode(cache.records.get(key))).toEqual(clean);
  });

  it('downloads a layer once from each registry, and analyses it once', async () => {
    const [cache, image] = [memoryCache(), imageOfTars([vulnerable])];
    await scanWith(trivy, image, { cache });
    const [key] = cache.keysOf('analysis');
    const before = cache.records.get(key);
    const elsewhere = () => scanWith(trivy, image, { cache, registry: 'other.example' });
    expect([(await elsewhere()).downloaded, (await elsewhere()).downloaded]).toEqual([[0], []]);
    expect(cache.records.get(key)).toBe(before);
  });

  it('offers each blob that it downloads, as the registry has it', async () => {
    const [cache, image] = [memoryCache(), imageOfTars([vulnerable, harmless])];
    await scanWith(trivy, imageOfTars([vulnerable]), { cache });
    const offered = [];
    const onBlob = async ({ digest, path }) => void offered.push([digest, digestOf(readFileSync(path))]);
    await scanWith(trivy, image, { cache, onBlob });
    expect(offered).toEqual([image.config, image.layers[1]].map(({ digest }) => [digest, digest]));
  });

  it('analyses again under other settings, and not for another filter', async () => {
    const [cache, image] = [memoryCache(), imageOfTars([vulnerable])];
    const under = async (...args) => scanWith(await open(BINARY, { args }), image, { cache });
    expect(idsOf(await under('--skip-files', '**/package.json'))).toEqual([]);
    const plain = await under();
    expect([plain.downloaded, idsOf(plain)]).toEqual([[0], ['CVE-2021-23337']]);
    const filtered = await under('--severity', 'CRITICAL');
    expect([filtered.downloaded, idsOf(filtered)]).toEqual([[], []]);
    expect((await under('--max-image-size', '1GB')).downloaded).toEqual([0]);
  });

  it('analyses again when the file of secret rules is edited', async () => {
    const rules = fileOf('rules.yaml', 'rules: []\n');
    const ruled = await open(BINARY, { args: ['--secret-config', rules] });
    const [cache, image] = [memoryCache(), imageOfTars([tar({ 'app/settings.ini': 'the word is swordfish\n' })])];
    expect(idsOf(await scanWith(ruled, image, { cache }))).toEqual([]);
    writeFileSync(rules, 'rules: [{ id: fish, category: own, title: Fish, severity: HIGH, regex: swordfish }]\n');
    expect(idsOf(await scanWith(ruled, image, { cache }))).toEqual(['fish']);
  });

  it('analyses again when trivy is replaced under it', async () => {
    const script = (version) =>
      `#!/bin/sh\n'${requireTool('trivy')}' "$@" | sed 's/"0\\.[0-9]*\\.[0-9]*"/"${version}"/'\n`;
    const binary = fileOf('trivy', script('1.0.0'), 0o755);
    const [replaced, cache, image] = [await open(BINARY, { binary }), memoryCache(), imageOfTars([vulnerable])];
    await scanWith(replaced, image, { cache });
    writeFileSync(binary, script('2.0.0'));
    expect((await scanWith(replaced, image, { cache })).downloaded).toEqual([0]);
    expect((await scanWith(replaced, image, { cache })).downloaded).toEqual([]);
  });

  it('analyses again only the layers with jars when the Java database changes', async () => {
    const cacheDir = tempDir();
    cpSync(join(sampleTrivyCache(), 'db'), join(cacheDir, 'db'), { recursive: true });
    mkdirSync(join(cacheDir, 'java-db'));
    writeFileSync(join(cacheDir, 'java-db/trivy-java.db'), javaDatabaseFiles()['trivy-java.db']);
    const [own, cache] = [await open(BINARY, { cache_dir: cacheDir }), memoryCache()];
    const image = imageOfTars([vulnerable, tar({ 'app/library.jar': JAR })]);
    const downloadedOn = async (UpdatedAt) => {
      writeFileSync(join(cacheDir, 'java-db/metadata.json'), JSON.stringify({ Version: 1, UpdatedAt }));
      const { report, downloaded } = await scanWith(own, image, { cache });
      expect(JSON.stringify(report)).toContain(JAR_PURL);
      return downloaded;
    };
    expect(await downloadedOn('2026-01-01T00:00:00Z')).toEqual([0, 1]);
    expect(await downloadedOn('2026-01-01T00:00:00Z')).toEqual([]);
    expect(await downloadedOn('2026-01-04T00:00:00Z')).toEqual([1]);
  });

  it('fails, and keeps nothing, when trivy has no room for a file that it would pass over', async () => {
    const limit = fileOf('limit', '2000');
    const script = `#!/bin/sh\nulimit -f "$(cat '${limit}')"\nexec '${requireTool('trivy')}' "$@"\n`;
    const [cramped, cache] = [await open(BINARY, { binary: fileOf('trivy', script, 0o755) }), memoryCache()];
    const image = imageOfTars([vulnerable, tar({ 'var/lib/rpm/rpmdb.sqlite': Buffer.alloc(4 * 2 ** 20) })]);
    for (const options of [{ cache }, {}]) {
      await expect(scanWith(cramped, image, options)).rejects.toThrow(
        'could not read all of the image: file too large',
      );
    }
    expect(cache.records.size).toBe(0);
    writeFileSync(limit, 'unlimited');
    expect(idsOf(await scanWith(cramped, image, { cache }))).toEqual(['CVE-2021-23337']);
  });

  it('names the cause of a failure plainly although trivy keeps a debug log', async () => {
    const cacheDir = tempDir();
    cpSync(join(sampleTrivyCache(), 'db'), join(cacheDir, 'db'), { recursive: true });
    const failing = await open(BINARY, { cache_dir: cacheDir, args: ['--secret-config', fileOf('rules.yaml', '[')] });
    const causeWith = (files) => scanWith(failing, imageOfTars([tar(files)])).catch(({ message }) => message);
    const plain = await causeWith({ other: '1' });
    expect(plain).toMatch(/^trivy failed: run error: .*secret/);
    expect(await causeWith({ 'var/lib/rpm/Packages': '1' })).toBe(plain);
  });

  it('reuses nothing under a setting that needs every layer, however a --config file spells it', async () => {
    const config = fileOf('trivy.yaml', 'image: { Removed-Pkgs: true }\n');
    expect((await (await open(BINARY, { args: ['--config', config] })).settings()).layers).toBeNull();
  });

  it.each([
    ['trivy looks it up by another key', async (body) => encode({ ...(await decode(body)), key: 'sha256:other' })],
    ['it is damaged', async (body) => Buffer.from(body).fill(0, 40, 44)],
  ])('replaces an analysis if %s', async (_, spoil) => {
    const [cache, image] = [memoryCache(), imageOfTars([vulnerable])];
    await scanWith(trivy, image, { cache });
    const [key] = cache.keysOf('analysis');
    cache.records.set(key, await spoil(cache.records.get(key)));
    const mended = await scanWith(trivy, image, { cache, isRescan: true });
    expect([mended.downloaded, idsOf(mended)]).toEqual([[0], ['CVE-2021-23337']]);
    expect((await scanWith(trivy, image, { cache })).downloaded).toEqual([]);
  });

  it('lets no whiteout hide a package whose path differs only in bytes that are not UTF-8', async () => {
    const withByte = (files, byte) => {
      const archive = tar(files);
      archive[archive.indexOf('#')] = byte;
      archive.fill(' ', 148, 156);
      const sum = archive.subarray(0, 512).reduce((total, each) => total + each, 0);
      archive.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
      return archive;
    };
    const layers = [withByte({ 'a#/package.json': npm('lodash', '4.17.20') }, 0xff), withByte({ '.wh.a#': '' }, 0xfe)];
    expect(idsOf(await scanWith(trivy, imageOfTars(layers), { cache: memoryCache() }))).toEqual(['CVE-2021-23337']);
  });

  it("counts known layers against the image's limits", async () => {
    const [cache, pack] = [memoryCache(), zstdCompressSync];
    const halves = ['a', 'b'].map((name) => tar({ [`${name}.png`]: Buffer.alloc(130 * 2 ** 20) }));
    const limited = await open(BINARY, { limits: { image_size: 2 ** 20 } });
    await scanWith(limited, imageOfTars(halves.slice(0, 1), { pack }), { cache });
    await expect(scanWith(limited, imageOfTars(halves, { pack }), { cache })).rejects.toThrow('unpacks to more than');
  });
});
