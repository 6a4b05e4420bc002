import { expect, test } from 'vitest';
import { configFrom } from '../src/index.ts';
import { load } from './files.ts';

const keyless = { name: 'ci', issuer: 'https://token.example', identity: 'ci@example.com' };
const signedBy = (signed_by) => [{ name: 'signed', match: '*', when: { signed_by }, action: 'approve' }];

test('a key file is found beside the configuration, and is not read with it', async () => {
  const { signers, policy, file } = await load(`
signers: [{ name: release, key_file: cosign.pub }]
policy: [{ name: signed, match: "*", when: { signed_by: release }, action: approve }]`);
  expect(signers).toMatchObject([
    { key_file: file.replace(/[^/]+$/, 'cosign.pub'), trusted_for: ['signature', 'provenance'] },
  ]);
  expect(policy[0].when.signed_by).toEqual(['release']);
});

test.each([
  'https://github.com/*',
  'https://github.com/acme*',
  'https://gitlab.com/*/shop//.gitlab-ci.yml@*',
  '*/acme/shop/*',
  '*acme.example',
  '*@acme.example*',
  'ci@*',
  '^https://github\\.com/.+$',
  '^[a-z]+@.+$',
])('the identity %s, which a stranger can get, needs a source repository', async (identity) => {
  await expect(configFrom({ signers: [{ ...keyless, identity }] })).rejects.toThrow('would trust everyone');
  const signers = [{ ...keyless, identity, source_repository: 'https://github.com/acme/*' }];
  expect(await configFrom({ signers })).toMatchObject({ signers });
});

test.each([
  'https://github.com/acme/*',
  '*@acme.example',
  '*@*.acme.example',
  'spiffe://acme/*',
  '^.+@acme\\.example$',
])('the identity %s is narrow enough', async (identity) => {
  const signers = [{ ...keyless, issuer: 'https://*.acme.example', identity }];
  expect(await configFrom({ signers })).toMatchObject({ signers });
});

test.each([
  [{ signers: [{ name: 'a' }] }, 'needs key_file, or both issuer and identity'],
  [{ signers: [{ ...keyless, issuer: undefined }] }, 'needs key_file, or both'],
  [{ signers: [{ ...keyless, identity: '' }] }, 'identity'],
  [{ signers: [{ ...keyless, source_ref: null }] }, 'source_ref'],
  [{ signers: [{ ...keyless, identity: '^ci@' }] }, 'is not anchored'],
  [{ signers: [{ ...keyless, identity: '^a)|(b$' }] }, 'Invalid regular expression'],
  [{ signers: [{ ...keyless, identity: '^.*$' }] }, 'would trust everyone'],
  [{ signers: [{ ...keyless, identity: '*', source_repository: 'https://*' }] }, 'would trust everyone'],
  [{ signers: [{ ...keyless, issuer: '*' }] }, 'would trust every issuer'],
  [{ signers: [{ name: 'a', key_file: 'a.pub', source_ref: 'main' }] }, 'is only for a keyless signer'],
  [{ signers: [keyless, keyless] }, 'is already the name'],
  [{ signers: [keyless], policy: signedBy(['cl']) }, '"cl" is not the name of an entry in signers'],
  [{ signers: [keyless], policy: signedBy([]) }, 'signed_by'],
  [{ signers: [keyless], policy: signedBy(null) }, 'signed_by'],
  [{ signers: [{ ...keyless, trusted_for: 'vex' }], policy: signedBy('ci') }, 'is trusted only for VEX'],
  [{ sigstore: { tuf_url: 'https://tuf.example' } }, 'needs tuf_root_file'],
  [{ sigstore: { trusted_root_file: 'a', tuf_root_file: 'b' } }, 'set either'],
])('%j is refused', async (values, message) => {
  await expect(configFrom(values)).rejects.toThrow(message);
});
