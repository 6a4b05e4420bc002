import { UsageError } from '@hermes/core';
import type { Context } from '../../context.ts';
import { readForm } from '../../http/protection.ts';
import { approveTicked, askToApprove } from './approve.ts';
import { askToDismiss, dismissTicked } from './dismiss.ts';

/** Carries out the queue's form for the rows that are ticked, after one page that asks. */
export async function actOnTicked(c: Context): Promise<Response> {
  const form = await readForm(c);
  const [action, confirmed] = [form.get('action'), form.has('confirmed')];
  if (action === 'approve') return (confirmed ? approveTicked : askToApprove)(c, form);
  if (action === 'dismiss') return (confirmed ? dismissTicked : askToDismiss)(c, form);
  throw new UsageError('the form names no action that the console knows');
}
