import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  attachmentTags,
  ContentError,
  DEFAULT_LIMITS,
  digestOf,
  holdsOnlyStatements,
  hostedBlobs,
  imageSize,
  isContainerImage,
  isDigest,
  OCI_INDEX,
  OCI_MANIFEST,
  parseConfigPlatform,
  parseManifest,
  subjectOfTag,
} from '../src/index.ts';
import { forAll, unlessRefused } from './property.ts';

const digest = digestOf(Buffer.from('{}'));
const config = { mediaType: 'application/vnd.oci.image.config.v1+json', digest, size: 2 };
const layer = { mediaType: 'application/vnd.oci.image.layer.v1.tar+gzip', digest, size: 10 };
const entry = { mediaType: OCI_MANIFEST, digest, size: 5, platform: { os: 'linux', architecture: 'amd64' } };
const image = { schemaVersion: 2, config, layers: [layer] };
const index = { schemaVersion: 2, manifests: [entry] };

function parse(document) {
  const plain = typeof document === 'string' || document instanceof Uint8Array;
  return parseManifest(Buffer.from(plain ? document : JSON.stringify(document)), DEFAULT_LIMITS);
}

test('the kind comes from the bytes', () => {
  expect(parse(image)).toMatchObject({ kind: 'image', mediaType: OCI_MANIFEST, config, layers: [layer] });
  expect(parse(index)).toMatchObject({
    kind: 'index',
    mediaType: OCI_INDEX,
    entries: [{ platform: { os: 'linux', arch: 'amd64' } }],
  });
});

test('content that goes round the gateway is marked', () => {
  const manifest = parse({
    ...image,
    layers: [layer, { ...layer, urls: ['https://a.example'] }, { ...layer, urls: [], data: 'e30=' }],
  });
  expect(manifest.layers.map(({ foreign, inline }) => [foreign, inline])).toEqual([
    [false, false],
    [true, false],
    [false, true],
  ]);
  expect([hostedBlobs(manifest).length, imageSize(manifest)]).toEqual([3, 22]);
});

test('a key in another letter case is read as Go reads it', () => {
  const inCapitals = (document) => JSON.stringify(document).replace(/"\w+":/g, (key) => key.toUpperCase());
  const exposed = { ...index, manifests: [{ ...entry, urls: ['https://elsewhere.test/'], data: 'e30=' }] };
  for (const document of [image, index, exposed]) expect(parse(inCapitals(document))).toEqual(parse(document));
});

test.each([
  ['Docker schema 1', { schemaVersion: 1, fsLayers: [] }],
  ['schemaVersion 2', { ...image, schemaVersion: '2' }],
  ['both an image and an index', { ...image, ...index }],
  ['both an image and an index', { ...image, ...index, mediaType: OCI_MANIFEST }],
  ['not a known manifest type', { ...image, mediaType: 'text/html' }],
  ['spells "layers"', { ...image, Layers: [] }],
  ['spells "manifests"', { ...image, manifeſts: [] }],
  ['spells "urls"', { ...image, layers: [{ ...layer, urls: [], URLs: [] }] }],
  ['spells "os"', { ...index, manifests: [{ ...entry, platform: { OS: 'linux', Os: 'windows' } }] }],
  ['"layers" twice', JSON.stringify(image).replace('{', '{"l\\u0061yers":[],')],
  ['does not match its digest', { ...image, config: { ...config, data: 'W10=' } }],
  ['no valid size', { ...image, layers: [{ ...layer, size: -1 }] }],
  ['no sha256 or sha512 digest', { ...image, config: { ...config, digest: 'sha256:../a' } }],
  ['not valid JSON', `\uFEFF${JSON.stringify(image)}`],
  ['not valid JSON', Buffer.from('{"a":"\xff"}', 'latin1')],
  ['not a JSON object', '[]'],
])('refused: %s', (message, document) => {
  expect(() => parse(document)).toThrow(ContentError);
  expect(() => parse(document)).toThrow(message);
});

describe('limits', () => {
  test('4 MiB', () => {
    expect(parse(JSON.stringify(image).padEnd(4 * 2 ** 20)).kind).toBe('image');
    expect(() => parse(JSON.stringify(image).padEnd(4 * 2 ** 20 + 1))).toThrow('limits.manifest_size');
  });

  test('1,000 entries', () => {
    expect(parse({ ...index, manifests: Array(1000).fill(entry) }).entries).toHaveLength(1000);
    expect(() => parse({ ...index, manifests: Array(1001).fill(entry) })).toThrow('limits.index_entries');
  });

  test('deep nesting does not overflow the stack', () => {
    const deep = `${'{"a":'.repeat(9000)}1${'}'.repeat(9000)}`;
    expect(parse(JSON.stringify(image).replace('{', `{"annotations":${deep},`)).annotations).toEqual({});
  });
});

describe('hostile input gives a sound manifest or a ContentError', () => {
  function survives(document) {
    const manifest = unlessRefused(ContentError, () => parse(document));
    const parts = manifest === undefined ? [] : (manifest.entries ?? [manifest.config, ...manifest.layers]);
    return parts.every((part) => isDigest(part.digest) && Number.isSafeInteger(part.size) && part.size >= 0);
  }

  test('damaged bytes', async () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('{}[]":,\\')));
    await forAll(fc.constantFrom(image, index), fc.nat(), byte, (document, at, value) => {
      const bytes = Buffer.from(JSON.stringify(document));
      bytes[at % bytes.length] = value;
      return survives(bytes);
    });
  });

  test('any value in any field', async () => {
    const field = fc.constantFrom(
      ...Object.keys({ ...image, ...index, ...entry }),
      'subject',
      'annotations',
      'urls',
      'data',
    );
    await forAll(field, fc.jsonValue({ maxDepth: 2 }), (name, value) =>
      [
        { ...image, [name]: value },
        { ...image, layers: [{ ...layer, [name]: value }] },
        { ...index, manifests: [{ ...entry, [name]: value }] },
      ].every(survives),
    );
  });

  test('text that looks like JSON is never taken for a repeated key', async () => {
    await forAll(fc.json({ maxDepth: 2 }), (text) => {
      expect(parse({ ...image, annotations: { a: text, b: `${text}\\` } }).annotations.a).toBe(text);
    });
  });
});

test("a config's platform", () => {
  expect(parseConfigPlatform(Buffer.from(JSON.stringify(entry.platform)))).toMatchObject({
    os: 'linux',
    arch: 'amd64',
  });
  expect(parseConfigPlatform(Buffer.from('{}'))).toBeNull();
});

test('images, statements and other artifacts are told apart', () => {
  const statement = { ...layer, mediaType: 'application/vnd.in-toto+json' };
  const chart = { ...config, mediaType: 'application/vnd.cncf.helm.config.v1+json' };
  const kinds = (changes) => [isContainerImage, holdsOnlyStatements].map((is) => is(parse({ ...image, ...changes })));
  expect(kinds({})).toEqual([true, false]);
  expect(kinds({ layers: [statement] })).toEqual([false, true]);
  expect(kinds({ layers: [statement, layer] })).toEqual([false, false]);
  expect(kinds({ layers: [{ ...statement, urls: ['https://a.example'] }] })).toEqual([false, false]);
  expect(kinds({ config: chart, layers: [statement] })).toEqual([false, false]);
});

test('attachment tags name their subject', () => {
  expect(attachmentTags(digest).map(subjectOfTag)).toEqual(Array(4).fill(digest));
  expect(['latest', 'sha256-abc.sig', `${attachmentTags(digest)[0]}.exe`].map(subjectOfTag)).toEqual([
    null,
    null,
    null,
  ]);
});

test('a manifest may be nested as deeply as Go reads, and no deeper', () => {
  const nested = (depth) =>
    Buffer.from(`{"schemaVersion":2,"manifests":[],"x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`);
  expect(parseManifest(nested(10_000)).kind).toBe('index');
  expect(() => parseManifest(nested(10_001))).toThrow('nested more than 10000 levels');
});
