import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { attachmentConfigFault, digestOf, isStoredAttachment, parseManifest, statementFault } from '../src/index.ts';
import { forAll } from './property.ts';

const JSON_TYPE = 'application/vnd.in-toto+json';
const describeBytes = (mediaType, bytes) => ({ mediaType, digest: digestOf(bytes), size: bytes.length });
const faultOf = (mediaType, content) =>
  statementFault(describeBytes(mediaType, Buffer.from(content)), Buffer.from(content));
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** A JSON string that is also a tar file of the oldest kind, in printable characters alone. */
function printableTar() {
  const header = Buffer.alloc(512, ' ');
  header.write('"name');
  header.write(`${'0000644 '.repeat(3)}${'00000000000 '.repeat(2)}        0`, 100);
  header.write('"', 511);
  header.write(
    header
      .reduce((sum, byte) => sum + byte)
      .toString(8)
      .padStart(7, '0'),
    148,
  );
  return header;
}

describe('a statement', () => {
  test.each([
    [JSON_TYPE, '{"_type": "https://in-toto.io/Statement/v1"}\n'],
    [JSON_TYPE, '\uFEFF{"saved": "on Windows"}\r\n'],
    [JSON_TYPE, '{"SchemaVersion": 2, "Results": []}'],
    ['application/vnd.cyclonedx+json;version=1.5', '{}'],
    ['application/vnd.oci.empty.v1+json', ''],
    ['application/vnd.cyclonedx', '<?xml version="1.0"?>\n<!-- a > b -->\n<bom xmlns="x"><a/></bom >\n<!-- end -->'],
    ['application/vnd.cyclonedx+xml', '<bom/>'],
    ['text/spdx', 'SPDXVersion: SPDX-2.3\n\tCreator: Müller\n'],
    ['application/cose', hex('d2 84 43a10126 a1 1821 81 42aaaa 42bbbb 42cccc')],
    ['application/cose', hex('84 40 a0 f6 5900 01 cc')],
  ])('of type %s may be %j', (type, content) => expect(faultOf(type, content)).toBeNull());

  test.each([
    [JSON_TYPE, '{"a": 1} and more', 'is not JSON'],
    [JSON_TYPE, '<bom/>', 'is not JSON'],
    [JSON_TYPE, hex('22 ff 22'), 'is not JSON'],
    [JSON_TYPE, `[${'[],'.repeat(2_000_001)}0]`, 'is not JSON'],
    [JSON_TYPE, printableTar(), 'is an archive'],
    [JSON_TYPE, '{"RootFS": {"diff_ids": []}}', 'manifest or config'],
    ['text/spdx', '{"schemaVersion": 2, "manifests": []}', 'manifest or config'],
    [JSON_TYPE, '{"Layers": [], "Layers": null}', 'manifest or config'],
    [JSON_TYPE, '{"config": {"digest": "sha256:0"}}', 'manifest or config'],
    ['text/spdx', `{"rootfs": {}, "padding": "${','.repeat(4_000_001)}"}`, 'is not text'],
    ['text/spdx', ' {"rootfs": {}} and what a streaming decoder ignores', 'is not text'],
    ['text/spdx', '#!/bin/sh\n', 'is not text'],
    ['text/spdx', '\x7fELF\x02\x01\x01', 'is not text'],
    ['text/spdx', 'PK\x03\x04', 'is not text'],
    ['text/spdx', gzipSync('SPDXVersion: SPDX-2.3'), 'is an archive'],
    ['text/spdx+xml', '<a></a>\nrm -rf /', 'is not XML'],
    ['text/spdx+xml', '<?php system($x);', 'is not XML'],
    ['application/vnd.cyclonedx', 'neither', 'is not JSON or XML'],
    ['application/cose', hex('84 40 a0 f6 40 504b0506'), 'is not COSE'],
    ['application/cose', hex('84 40 a0 f6 45 cc'), 'is not COSE'],
    ['application/cose', hex('84 40 9b ffffffffffffffff'), 'is not COSE'],
    ['application/cose', '{}', 'is not COSE'],
  ])('of type %s is refused in case %#', (type, content, why) => expect(faultOf(type, content)).toContain(why));

  test('the tar file above is valid JSON', () => expect(JSON.parse(printableTar())).toMatch(/^name/));

  test('any JSON document passes, and not with a byte after it', () =>
    forAll(fc.json(), fc.constantFrom('x', '\0', '}'), (text, extra) => {
      expect([faultOf(JSON_TYPE, text), faultOf(JSON_TYPE, text + extra)]).toEqual([null, expect.any(String)]);
    }));
});

describe("an attachment's config", () => {
  const layer = describeBytes(JSON_TYPE, Buffer.from('{"a":1}'));
  function judged(config, fields = {}) {
    const bytes = Buffer.from(typeof config === 'string' ? config : JSON.stringify(config));
    const descriptor = { ...describeBytes('application/vnd.oci.image.config.v1+json', bytes), ...fields };
    const manifest = parseManifest(
      Buffer.from(JSON.stringify({ schemaVersion: 2, config: descriptor, layers: [layer] })),
    );
    expect(isStoredAttachment(manifest, bytes)).toBe(attachmentConfigFault(manifest, bytes) === null);
    return attachmentConfigFault(manifest, bytes);
  }
  const rootfs = { type: 'layers', diff_ids: [layer.digest] };

  test.each([
    ['empty', {}],
    ['of no bytes', ''],
    ["BuildKit's", { architecture: 'unknown', os: 'unknown', config: {}, rootfs }],
    ["cosign's", { architecture: '', created: '0001-01-01T00:00:00Z', history: [{}], os: '', rootfs, config: {} }],
    [
      'all zero values',
      { config: { Cmd: null, Env: [], Tty: false, User: '', Labels: {} }, rootfs: { diff_ids: null } },
    ],
  ])('may be %s', (_, config) => expect(judged(config)).toBeNull());

  test.each([
    [{ os: 'linux' }, 'names a platform'],
    [{ Architecture: 'amd64' }, 'names a platform'],
    [{ config: { Entrypoint: [''] } }, 'settings'],
    [{ config: { Volumes: { '/data': {} } } }, 'settings'],
    [{ config: {}, CONFIG: { User: 'root' } }, 'settings'],
    [{ container_config: { Env: ['A=1'] } }, 'settings'],
    [{ rootfs, 'rootf\u017f': { DIFF_IDS: [digestOf(Buffer.from('layer'))] } }, 'diff ids'],
    [{ manifests: [] }, 'is a manifest'],
    ['{"config": {"Cmd": ["sh"]}, "config": {}}', 'twice'],
    ['#!/bin/sh', 'not valid JSON'],
  ])('may not be %j', (config, why) => expect(judged(config)).toContain(why));

  test('is held to its size', () => expect(judged({ rootfs }, { size: 2 })).toContain('not what the manifest states'));
});
