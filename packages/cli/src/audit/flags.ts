import { Flags } from '@oclif/core';

export const keyFlags = {
  key: Flags.string({
    summary: 'The verifier key of the record. Otherwise ledger.verifier_key, or that of ledger.key_file.',
    helpValue: 'KEY',
  }),
  'rekor-key': Flags.string({
    summary: "Rekor's public key, which makes a receipt required. Otherwise ledger.rekor.public_key_file.",
    helpValue: 'FILE',
  }),
};
