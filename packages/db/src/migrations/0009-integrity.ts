import { ATTACHMENTS } from './0009/attachments.ts';
import { BODIES } from './0009/bodies.ts';
import { MANIFESTS } from './0009/manifests.ts';
import { VERDICTS } from './0009/verdicts.ts';

/**
 * Holds what is stored of a manifest to its bytes, those to their digest, and each verdict and pin to its event.
 * These are triggers, not check constraints, so that rows which are already stored are neither read nor refused by an
 * upgrade, a copy or a restore. The audit reports the ones that are wrong.
 */
export const INTEGRITY: string = [BODIES, MANIFESTS, ATTACHMENTS, VERDICTS].join('');
