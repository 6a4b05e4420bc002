import { HermesError, isKeyName, parseVerifierKey } from '@hermes/core';
import { parseBaseUrl } from '../schema/addresses.ts';
import { list, parsed, refined, section } from '../schema/field.ts';
import { choice, duration, path, requiredText, text } from '../schema/values.ts';

function parseOrigin(origin: string): string {
  if (origin === '' || isKeyName(origin)) return origin;
  throw new HermesError('must have at most 255 characters, and no space or "+": write one like hermes.example/7f3a');
}

const witness = section('A witness.', {
  url: parsed(requiredText('Required. Its address, without `/add-checkpoint`.'), parseBaseUrl),
  key: parsed(requiredText('Required. Its verifier key, `NAME+ID+KEY`.'), (key) => parseVerifierKey(key, 'witness')),
});

const keys = section('Signed checkpoints of the record. See [audit.md](audit.md).', {
  origin: parsed(text('The name of this record in checkpoints. Witnesses may publish it.'), parseOrigin),
  key_file: path('The Ed25519 private key, in PEM. A worker that has it signs checkpoints.'),
  verifier_key: parsed(text('What `hermes audit key` prints, for auditing without `key_file`.'), (key) =>
    key === '' ? null : parseVerifierKey(key, 'log'),
  ),
  interval: duration('How often a worker signs a checkpoint and sends it out.', '5m', { min: 100 }),
  witnesses: list('Who cosigns checkpoints.', witness),
  rekor: section('A Rekor log in which checkpoints are anchored.', {
    url: parsed(text('Its address. Empty: none.'), parseBaseUrl),
    version: choice('The version of its API.', [1, 2], 1),
    public_key_file: path("The log's public key, in PEM. Required with `url`."),
  }),
});

export const ledger = refined(keys, (values, key) => {
  const { key_file, verifier_key, witnesses, rekor } = values;
  const origin = values.origin || (verifier_key?.name ?? '');
  if (verifier_key !== null && verifier_key.name !== origin) {
    throw key.at('verifier_key').error('is the key of another origin than ledger.origin');
  }
  if (origin === '' && (key_file !== '' || witnesses.length > 0 || rekor.url !== '')) {
    throw key.error('needs origin, such as hermes.example/7f3a');
  }
  if (rekor.url !== '' && rekor.public_key_file === '') {
    throw key.at('rekor').error("needs public_key_file, with which the log's receipts are verified");
  }
  const names = witnesses.map((each) => each.key.name);
  const repeated = names.findIndex((name, index) => names.indexOf(name) < index);
  if (repeated !== -1) throw key.at('witnesses', repeated, 'key').error('has the name of an earlier witness');
  return { ...values, origin };
});
