import { HermesError, UsageError } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import type { Context } from '../context.ts';
import { explain } from '../http/failures.ts';
import { readForm } from '../http/protection.ts';
import { imageNamed, textParam } from '../http/query.ts';
import type { ActionName } from '../pages/image/form.ts';
import { imagePage } from '../pages/image/page.ts';
import { refuseViewer } from '../sign-in/session.ts';
import { dismiss, request } from './demand.ts';
import { fetchAndScan, scan } from './scans.ts';
import type { Submission } from './submission.ts';
import { advance, approve, breakGlass, cache } from './verdicts.ts';
import { rejectNewName, withdraw } from './withdrawals.ts';

const ACTIONS: Readonly<Record<ActionName, (c: Context, submission: Submission) => Promise<Response>>> = {
  approve,
  'break-glass': breakGlass,
  reject: (c, submission) => withdraw(c, submission, 'reject'),
  rescind: (c, submission) => withdraw(c, submission, 'rescind'),
  'reject-stub': rejectNewName,
  cache,
  advance,
  scan,
  fetch: fetchAndScan,
  dismiss,
  request,
};

/** Carries out a form of an image's page. If that fails, the page comes back as it now stands, with the cause. */
export async function act(c: Context): Promise<Response> {
  const form = await readForm(c);
  if (form.get('action') !== 'request') refuseViewer(c);
  const name = imageNamed(textParam(c, 'name'), c.var.site.config.aliases);
  const action = Object.entries(ACTIONS).find(([key]) => key === form.get('action'))?.[1];
  if (action === undefined) throw new UsageError('the form names no action that the console knows');
  try {
    return await action(c, { name, form });
  } catch (error) {
    if (!(error instanceof HermesError) || error instanceof DatabaseError) throw error;
    return imagePage(c, explain(error));
  }
}
