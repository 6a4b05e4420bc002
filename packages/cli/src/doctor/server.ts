import { ok, type Result } from '@hermes/api/diagnosis/result';
import { diagnose } from '@hermes/api/operations/diagnosis';
import { getCaller } from '@hermes/api/operations/tokens';
import { timeText } from '@hermes/core';
import type { Session } from '../base/session.ts';

/** The token, and for a reviewer of all images what the server knows of the services. */
export async function checkServer({ api }: Session, url: string): Promise<Result[]> {
  const { name, role, patterns, expiresAt } = await api.call(getCaller, {});
  const scope = `${patterns === null ? '' : ` for ${patterns.join(', ')}`}${expiresAt ? ` until ${timeText(expiresAt)}` : ''}`;
  const token = ok('api', `${url} takes this token, as ${name} with the role ${role}${scope}`);
  return role === 'reviewer' && patterns === null ? [token, ...(await api.call(diagnose, {})).checks] : [token];
}
