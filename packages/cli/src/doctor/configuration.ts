import { broken, ok, type Result, warning } from '@hermes/api/diagnosis/result';
import type { Config } from '@hermes/config';
import { readCertificate } from '@hermes/config/certificate';
import { messageOf, policyWarnings, timeText } from '@hermes/core';

const RENEWAL_TIME = 14 * 86_400_000;

export async function checkConfiguration({ file, server, policy }: Config): Promise<Result[]> {
  const results = [ok('configuration', file ?? 'no file: the defaults and HERMES_* variables')];
  if (server.mode === 'audit') {
    results.push(
      warning(
        'mode',
        'audit mode serves unapproved images',
        'Set server.mode to enforce once the queue is worked off.',
      ),
    );
  }
  for (const text of policyWarnings(policy)) {
    results.push(warning('policy', text, 'Add a condition to its `when`, or remove the rule.'));
  }
  if (server.tls.cert !== '') results.push(await checkCertificate(server.tls));
  return results;
}

async function checkCertificate(files: Config['server']['tls']): Promise<Result> {
  try {
    const end = (await readCertificate(files)).validUntil;
    const left = end.getTime() - Date.now();
    if (left > RENEWAL_TIME) return ok('certificate', `valid until ${timeText(end)}`);
    return (left > 0 ? warning : broken)(
      'certificate',
      `its last moment is ${timeText(end)}`,
      `Renew ${files.cert}; the gateway reloads it.`,
    );
  } catch (error) {
    return broken(
      'certificate',
      messageOf(error),
      'Point server.tls.cert and server.tls.key at a PEM certificate and its key.',
    );
  }
}
