import {
  matchesAnyone,
  objectOf,
  type PolicyRule,
  parseClaimPattern,
  quoted,
  type Signer,
  STATEMENT_KINDS,
  signsImages,
} from '@hermes/core';
import { parseHttpUrl } from '../schema/addresses.ts';
import { constrained, type Field, list, optional, parsed, refined, section } from '../schema/field.ts';
import { choice, duration, flag, path, requiredText, text } from '../schema/values.ts';
import type { Key } from '../sources/origin.ts';
import { refuseRepeats } from './repeats.ts';

const PUBLIC_TUF = 'https://tuf-repo-cdn.sigstore.dev';
const KEYLESS_KEYS = ['issuer', 'identity', 'source_repository', 'source_ref', 'require_log'];

function claim(description: string): Field<string | null> {
  return optional(parsed(requiredText(description), parseClaimPattern));
}

const keys = section('A signer.', {
  name: requiredText('Required. Names the signer in `signed_by` and in briefings.'),
  key_file: optional(
    refined(requiredText('Its public keys, in PEM. It, or `issuer` and `identity`, are required.'), (file, key) =>
      key.resolvePath(file),
    ),
  ),
  issuer: claim("Keyless: the certificate's OIDC issuer. Exact, with `*`, or a regular expression in `^` and `$`."),
  identity: claim("Keyless: the certificate's email address or URI, in the same forms."),
  source_repository: claim("Keyless: the URL of the certificate's source repository, in the same forms."),
  source_ref: claim("Keyless: the certificate's source ref, such as `refs/tags/*`."),
  require_log: flag('Keyless: transparency logs must hold the signature. Otherwise a signed timestamp will do.', true),
  trusted_for: constrained(
    list('Which of its statements count.', choice('A kind of statement.', STATEMENT_KINDS), [
      'signature',
      'provenance',
    ]),
    { minItems: 1 },
  ),
});

const signer = refined(keys, (values, key): Signer => {
  const { key_file, issuer, identity, source_repository } = values;
  if (key_file !== null) {
    const stray = KEYLESS_KEYS.find((name) => name in objectOf(key.given));
    if (stray !== undefined) throw key.at(stray).error('is only for a keyless signer, and this one has a key_file');
    return values;
  }
  if (issuer === null || identity === null) throw key.error('needs key_file, or both issuer and identity');
  if (matchesAnyone(issuer)) throw key.at('issuer').error('would trust every issuer');
  if (matchesAnyone(identity) && (source_repository === null || matchesAnyone(source_repository))) {
    throw key
      .at('identity')
      .error('would trust everyone who takes such a name at that issuer; narrow it, or add source_repository');
  }
  return values;
});

export const signers = refined(list('Whose [signatures](signatures.md) count.', signer), (all, key) => {
  refuseRepeats(all, 'name', key);
  return all;
});

const sigstoreKeys = section('How signatures are checked.', {
  trusted_root_file: path("Sigstore's `trusted_root.json`, for keyless signers. Empty: workers fetch it by TUF."),
  tuf_url: parsed(text('The TUF repository that has the trusted root.', PUBLIC_TUF), (url) => {
    parseHttpUrl(url);
    return url.replace(/\/+$/, '');
  }),
  tuf_root_file: path("That repository's first `root.json`. hermes has the public one's."),
  recheck_interval: duration("The longest between two looks at an image's signatures.", '24h', { min: 1000 }),
});

export const sigstore = refined(sigstoreKeys, (values, key) => {
  const hasOwnTuf = values.tuf_url !== PUBLIC_TUF;
  if (values.trusted_root_file !== '' && (hasOwnTuf || values.tuf_root_file !== '')) {
    throw key.at('trusted_root_file').error('set either it, or tuf_url and tuf_root_file');
  }
  if (hasOwnTuf && values.tuf_root_file === '') throw key.at('tuf_url').error('needs tuf_root_file');
  return values;
});

/** A rule that names no signer of images would silently never hold. */
export function refuseUnknownSigners(rules: readonly PolicyRule[], known: readonly Signer[], policy: Key): void {
  for (const [index, { when }] of rules.entries()) {
    for (const [at, name] of (when.signed_by ?? []).entries()) {
      const key = policy.at(index, 'when', 'signed_by', at);
      const found = known.find((each) => each.name === name);
      if (found === undefined) throw key.error(`${quoted(name)} is not the name of an entry in signers`);
      if (!signsImages(found)) throw key.error(`${quoted(name)} is trusted only for VEX`);
    }
  }
}
