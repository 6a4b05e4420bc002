import type { Config } from '@hermes/config';
import type { Db } from '@hermes/db';
import { adoptApprovalRules, findRuleWarnings } from '@hermes/review';
import type { Output } from '../terminal/output.ts';
import { systemUser } from './system-user.ts';

/** For the owner's commands: stores the file's approval rules, and says what changed or still differs. */
export async function adoptRules(db: Db, config: Config, output: Output): Promise<void> {
  const change = await adoptApprovalRules(db, config, { source: 'cli', name: systemUser() });
  if (change !== null) output.warn(change);
  for (const { message, fix } of await findRuleWarnings(db, config)) output.warn(`${message}. ${fix}`);
}
