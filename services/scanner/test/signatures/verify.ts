import { generateKeyPairSync, sign } from 'node:crypto';
import {
  attachmentTag,
  buildAttestation,
  buildBlob,
  buildIndex,
  buildManifest,
  buildSignature,
  cleanImage,
} from '@hermes/testkit';
import { expect, it } from 'vitest';
import { CLAIMS, ISSUER, WORKFLOW } from './sigstore.ts';

const SIGNATURE = 'https://sigstore.dev/cosign/sign/v1';
const PROVENANCE = {
  buildDefinition: {
    buildType: 'https://example.com/build',
    externalParameters: {},
    resolvedDependencies: [{ uri: 'git+https://github.com/said/so@refs/heads/main', digest: { gitCommit: 'abc123' } }],
  },
  runDetails: { builder: { id: 'https://example.com/builder' } },
};

/** A key of the test's own, for statements that cosign would not make. */
export function forge(rig, name = 'forge', { type = 'ec', options = { namedCurve: 'P-256' }, hash = 'sha256' } = {}) {
  const { publicKey, privateKey } = generateKeyPairSync(type, options);
  const key_file = rig.sigstore.file(`${name}.pub`, publicKey.export({ type: 'spki', format: 'pem' }));
  function bundle({ digest }, { payloadType = 'application/vnd.in-toto+json', ...fields } = {}) {
    const subject = [{ digest: { sha256: digest.slice('sha256:'.length) } }];
    const statement = { _type: 'https://in-toto.io/Statement/v1', subject, predicateType: SIGNATURE, ...fields };
    const payload = Buffer.from(JSON.stringify(statement));
    const signed = Buffer.from(`DSSEv1 ${payloadType.length} ${payloadType} ${payload.length} ${payload}`);
    const signatures = [{ sig: sign(hash, signed, privateKey).toString('base64') }];
    return {
      mediaType: 'application/vnd.dev.sigstore.bundle.v0.3+json',
      verificationMaterial: { publicKey: { hint: 'any' } },
      dsseEnvelope: { payloadType, payload: payload.toString('base64'), signatures },
    };
  }
  /** What goes under a `.sig` tag. */
  function legacy({ digest }) {
    const critical = { type: 'cosign container image signature', image: { 'docker-manifest-digest': digest } };
    const payload = JSON.stringify({ critical });
    const signature = sign(hash, Buffer.from(payload), privateKey).toString('base64');
    const layerFields = [{ annotations: { 'dev.cosignproject.cosign/signature': signature } }];
    const layer = buildBlob('application/vnd.dev.cosign.simplesigning.v1+json', payload);
    return buildManifest(buildBlob('application/vnd.oci.image.config.v1+json', '{}'), [layer], { layerFields });
  }
  return { signer: { name, key_file }, bundle, legacy };
}

export function verification(rig) {
  let signedKeyless = null;
  /** An image with one keyless bundle, for the tests that only read it. */
  const keyless = () =>
    (signedKeyless ??= rig.app().then(async (app) => {
      await rig.sigstore.sign(app.ref, { as: CLAIMS });
      return { app, bundle: (await rig.bundles(app))[0].bundle };
    }));
  /** The same image in a new repository, with nothing attached but this. */
  async function withBundle(bundle) {
    const copy = await rig.app((await keyless()).app.image);
    rig.attach(copy, bundle);
    return copy;
  }

  it.for([
    ['a bundle with a key', { as: 'ours' }, 'release'],
    ['a bundle with a key that is logged', { as: 'ours', logged: true }, 'release'],
    ['a .sig tag with a key', { as: 'ours', legacy: true }, 'release'],
    ['a keyless .sig tag', { as: CLAIMS, legacy: true }, 'ci'],
  ])('verifies %s', async ([, options, signer]) => {
    const app = await rig.app();
    await rig.sigstore.sign(app.ref, options);
    expect(await rig.look(app)).toMatchObject({ status: 'signed', signedBy: [{ signer, kind: 'signature' }] });
  });

  it.for([
    ['ec', { namedCurve: 'P-384' }],
    ['ec', { namedCurve: 'P-521' }],
    ['rsa', { modulusLength: 2048 }],
  ])('verifies both formats with a key of the type %s %j', async ([type, options]) => {
    const pem = generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });
    const key_file = await rig.sigstore.importKey('imported', pem);
    for (const legacy of [false, true]) {
      const app = await rig.app();
      await rig.sigstore.sign(app.ref, { as: 'imported', legacy });
      expect
        .soft((await rig.look(app, { signers: [{ name: 'a', key_file }] })).status, `legacy: ${legacy}`)
        .toBe('signed');
    }
  });

  it.for([
    { type: 'ed25519', options: {}, hash: null },
    { type: 'rsa', options: { modulusLength: 2048 }, hash: 'sha512' },
  ])('verifies what a key management service signs with $type and the hash $hash', async (scheme) => {
    const [ours, theirs] = [forge(rig, 'ours-kms', scheme), forge(rig, 'theirs-kms', scheme)];
    const [app, withTag] = [await rig.app(), await rig.app()];
    for (const [by, status] of [
      [theirs, 'invalid'],
      [ours, 'signed'],
    ]) {
      rig.attach(app, by.bundle(app));
      rig.world.registry.put(withTag.repository, attachmentTag(withTag.image, 'sig'), by.legacy(withTag));
      for (const each of [app, withTag])
        expect(await rig.look(each, { signers: [ours.signer] })).toMatchObject({ status });
    }
  });

  it('verifies a keyless bundle, and says who signed and from which source', async () => {
    const { app } = await keyless();
    expect(await rig.look(app)).toEqual({
      status: 'signed',
      text: `signed by ci (${WORKFLOW}) from https://github.com/acme/app at refs/tags/v1`,
      signedBy: [
        {
          ...{ signer: 'ci', kind: 'signature', signedDigest: app.digest, issuer: ISSUER, identity: WORKFLOW },
          ...{ sourceRepository: 'https://github.com/acme/app', sourceRef: 'refs/tags/v1', sourceCommit: 'c0ffee' },
        },
      ],
    });
  });

  it('finds a bundle under the fallback tag', async () => {
    rig.world.registry.quirks.noReferrers = true;
    const app = await rig.app();
    await rig.sigstore.sign(app.ref, { as: 'ours' });
    expect(rig.world.registry.manifest(app.repository, attachmentTag(app.image))).toBeTruthy();
    expect(await rig.look(app)).toMatchObject({ status: 'signed' });
  });

  it('verifies provenance under an .att tag, if its signer is trusted for that', async () => {
    const app = await rig.app();
    await rig.sigstore.attest(app.ref, 'slsaprovenance1', PROVENANCE, { as: 'ours', legacy: true });
    expect((await rig.look(app)).signedBy).toMatchObject([
      { kind: 'provenance', sourceRepository: 'https://github.com/said/so', sourceRef: 'refs/heads/main' },
    ]);
    expect(await rig.told(app, { signers: [{ ...rig.release, trusted_for: ['signature'] }] })).toMatchObject({
      status: 'invalid',
    });
  });

  it('verifies a keyless .att tag, also with the log entry that older releases of cosign made', async () => {
    const app = await rig.app();
    await rig.sigstore.attest(app.ref, 'slsaprovenance1', PROVENANCE, { as: CLAIMS, legacy: true });
    const signed = { status: 'signed', signedBy: [{ signer: 'ci', kind: 'provenance' }] };
    expect(await rig.look(app)).toMatchObject(signed);

    const tag = attachmentTag(app.image, 'att');
    const url = `${rig.world.registry.url}/v2/${app.repository}/manifests/${tag}`;
    const type = 'application/vnd.oci.image.manifest.v1+json';
    const manifest = await (await fetch(url, { headers: { accept: type } })).json();
    const [layer] = manifest.layers;
    const logged = (value) =>
      rig.sigstore.log({
        apiVersion: '0.0.1',
        kind: 'intoto',
        spec: { content: { hash: { algorithm: 'sha256', value } } },
      });
    const [right, other] = [await logged(layer.digest.slice('sha256:'.length)), await logged('0'.repeat(64))];
    for (const [receipt, expected] of [
      [other, { text: expect.stringContaining('for another attestation') }],
      [{ ...other, Payload: right.Payload }, { text: expect.stringContaining('inclusion promise') }],
      [right, signed],
    ]) {
      layer.annotations['dev.sigstore.cosign/bundle'] = JSON.stringify(receipt);
      await fetch(url, { method: 'PUT', headers: { 'content-type': type }, body: JSON.stringify(manifest) });
      expect(await rig.look(app)).toMatchObject(expected);
    }
  });

  it("takes no stranger's key or certificate for a key", async () => {
    const { bundle } = await keyless();
    const app = await withBundle(bundle);
    await rig.sigstore.sign(app.ref, { as: 'theirs' });
    // The other signer brings Fulcio into what the worker trusts.
    const signers = [rig.release, { ...rig.ci, identity: 'someone@else.example' }];
    const { status, text } = await rig.look(app, { signers });
    expect(status).toBe('invalid');
    expect(text).toContain("no signer's key made it");
    expect(text).toContain(`a signature by ${WORKFLOW} of ${ISSUER} from`);
    expect((await rig.look(app, { signers: [rig.release] })).text).toContain('it is keyless, and no signer is');
  });

  it("takes no other image's signature, in either format", async () => {
    const { bundle } = await keyless();
    const [other, withTag] = [await rig.app(), await rig.app()];
    rig.attach(other, bundle);
    const refused = { status: 'invalid', text: expect.stringContaining('it is for another image') };
    expect(await rig.look(other)).toMatchObject(refused);

    const original = await rig.add(withTag, cleanImage({ seed: 'original' }), 'original');
    await rig.sigstore.sign(original.ref, { as: 'ours', legacy: true });
    await rig.copyTag(original, attachmentTag(original.image, 'sig'), attachmentTag(withTag.image, 'sig'));
    expect(await rig.look(withTag)).toMatchObject(refused);
  });

  it('compares the whole of both identity and issuer', async () => {
    const { app } = await keyless();
    await rig.look(app);
    const statusWith = async (fields) => (await rig.told(app, { signers: [{ ...rig.ci, ...fields }] })).status;
    for (const fields of [
      { identity: 'https://github.com/acme/app/.github/workflows/*@refs/tags/*' },
      { identity: '^https://github\\.com/acme/[^/]+/.+@refs/tags/v\\d+$' },
      { identity: '*', source_repository: 'https://github.com/acme/app', source_ref: 'refs/tags/*' },
    ]) {
      expect(await statusWith(fields), JSON.stringify(fields)).toBe('signed');
    }
    for (const fields of [
      { identity: 'https://github.com/acme/app' },
      { identity: WORKFLOW.replace('release.yml', 'release.ym.') },
      { identity: '^https://github.com/acme|nobody$' },
      { issuer: 'https://token.exampl' },
      { issuer: 'https://other.example' },
      { source_repository: 'https://github.com/acme/ap' },
      { source_ref: 'refs/heads/main' },
    ]) {
      expect(await statusWith(fields), JSON.stringify(fields)).toBe('invalid');
    }
  });

  it('takes no other payload or predicate for a signature', async () => {
    const { signer, bundle } = forge(rig);
    const statusOf = async (fields) => {
      const app = await rig.app();
      rig.attach(app, bundle(app, fields));
      return (await rig.look(app, { signers: [signer] })).status;
    };
    expect(await statusOf({})).toBe('signed');
    expect(await statusOf({ payloadType: 'text/plain' })).toBe('invalid');
    expect(await statusOf({ _type: 'https://example.com/Statement' })).toBe('invalid');
    expect(await statusOf({ subject: [] })).toBe('invalid');
    for (const predicateType of ['https://spdx.dev/Document', `${SIGNATURE}1`, 'https://openvex.dev/ns', undefined]) {
      expect(await statusOf({ predicateType }), predicateType).toBe('unsigned');
    }
  });

  it('takes the source from the certificate, whatever provenance says', async () => {
    const app = await rig.app();
    const ref = `refs/heads/${'long-é'.repeat(30)}`;
    await rig.sigstore.attest(app.ref, 'slsaprovenance1', PROVENANCE, { as: { ...CLAIMS, ref } });
    expect((await rig.look(app)).signedBy).toMatchObject([
      { kind: 'provenance', sourceRepository: 'https://github.com/acme/app', sourceRef: ref },
    ]);
    const signers = [{ ...rig.ci, source_repository: 'https://github.com/said/so' }];
    expect(await rig.told(app, { signers })).toMatchObject({ status: 'invalid' });
  });

  it('has the library check the logs and the chain', async () => {
    const { bundle } = await keyless();
    const [entry] = bundle.verificationMaterial.tlogEntries;
    const withEntries = (tlogEntries) =>
      withBundle({ ...bundle, verificationMaterial: { ...bundle.verificationMaterial, tlogEntries } });
    const lenient = { signers: [{ ...rig.ci, require_log: false }] };
    for (const entries of [[], [{ ...entry, integratedTime: `${Number(entry.integratedTime) + 1}` }]]) {
      expect(await rig.look(await withEntries(entries), lenient)).toMatchObject({ status: 'invalid' });
    }
    const stranger = await rig.otherRoot();
    for (const part of ['certificateAuthorities', 'tlogs', 'ctlogs']) {
      const trusted_root_file = rig.sigstore.file('mixed.json', { ...rig.sigstore.root, [part]: stranger[part] });
      expect(await rig.look(await withBundle(bundle), { sigstore: { trusted_root_file } }), part).toMatchObject({
        status: 'invalid',
      });
    }
  });

  it('takes a signed timestamp in place of the logs only from a signer who is allowed that', async () => {
    const { bundle } = await keyless();
    const timestampVerificationData = { rfc3161Timestamps: [await rig.sigstore.timestamp(bundle)] };
    const verificationMaterial = { ...bundle.verificationMaterial, tlogEntries: [], timestampVerificationData };
    const app = await withBundle({ ...bundle, verificationMaterial });
    expect(await rig.look(app)).toMatchObject({ status: 'invalid', text: expect.stringContaining('no transparency') });
    expect(await rig.told(app, { signers: [{ ...rig.ci, require_log: false }] })).toMatchObject({ status: 'signed' });
  });

  it('calls malformed and outsize bundles invalid, and reads on', async () => {
    const { bundle } = await keyless();
    const material = (more) => ({ ...bundle, verificationMaterial: { ...bundle.verificationMaterial, ...more } });
    const app = await withBundle('{"not": json');
    for (const junk of ['null', '[]', '{"mediaType": 7}', material({ certificate: { rawBytes: 'AAAA' } })]) {
      rig.attach(app, junk);
    }
    rig.world.registry.put(app.repository, attachmentTag(app.image, 'sig'), buildSignature(app.image));
    expect(await rig.look(app)).toMatchObject({ status: 'invalid' });
    rig.attach(app, bundle);
    expect(await rig.look(app)).toMatchObject({ status: 'signed' });

    const many = material({ tlogEntries: Array(17).fill(bundle.verificationMaterial.tlogEntries[0]) });
    expect((await rig.look(await withBundle(many))).text).toContain('too many log entries');
    const large = JSON.stringify(bundle) + ' '.repeat(4 * 2 ** 20);
    expect((await rig.look(await withBundle(large))).text).toContain('larger than 4');
  });

  it('hands the signature of an index to its entries, and to nothing else', async () => {
    const [amd, arm, nested, extra] = ['amd64', 'arm64', 's390x', 'ppc64le'].map((arch) =>
      cleanImage({ seed: 'index', platform: `linux/${arch}` }),
    );
    const index = buildIndex([amd, arm, buildIndex([nested]), buildAttestation(amd)]);
    const signed = await rig.app(index);
    // A pusher's index around the signed one, with one more image.
    const wrapper = await rig.add(signed, buildIndex([index, extra]), 'wrapper');
    const of = (app, { digest }) => ({ ...app, digest });
    // BuildKit's provenance is not signed.
    expect(await rig.look(of(signed, amd))).toMatchObject({ status: 'unsigned' });

    await rig.sigstore.sign(signed.ref, { as: 'ours' });
    for (const entry of [amd, arm, nested]) {
      expect((await rig.look(of(signed, entry))).signedBy).toMatchObject([{ signedDigest: index.digest }]);
    }
    expect(await rig.look(of(wrapper, extra))).toMatchObject({ status: 'unsigned' });
  });
}
