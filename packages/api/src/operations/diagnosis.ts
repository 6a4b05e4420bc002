import { checkVexFiles } from '../diagnosis/exploits.ts';
import { checkServices } from '../diagnosis/services.ts';
import { checkSigners } from '../diagnosis/signers.ts';
import { operation } from '../operation.ts';

export const diagnose = operation({
  summary: "The state of the workers, the queues, the feeds and the record, and of the server's VEX files and signers.",
  method: 'GET',
  path: '/diagnosis',
  roles: ['reviewer'],
  needsAllImages: true,
  input: (t) => t.Object({}),
  output: (t) =>
    t.Object({
      checks: t.Array(
        t.Object({
          check: t.String(),
          status: t.OneOf(['ok', 'warning', 'broken']),
          detail: t.String(),
          fix: t.Nullable(t.String()),
        }),
      ),
    }),
  async handle({ db, config }) {
    // Only workers are given the ledger's private key.
    const withoutKey = { ...config, ledger: { ...config.ledger, key_file: '' } };
    return { checks: [...checkVexFiles(config), ...checkSigners(config), ...(await checkServices(db, withoutKey))] };
  },
});
