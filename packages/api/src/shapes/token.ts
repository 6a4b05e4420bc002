import { ROLES } from '../caller.ts';
import type { Types } from '../wire/types.ts';

export const patternsShape = (t: Types) =>
  t.Nullable(t.Array(t.String()), { description: 'The repositories that it may see. Null for all.' });

export const tokenShape = (t: Types) =>
  t.Object({
    name: t.String(),
    role: t.OneOf(ROLES),
    patterns: patternsShape(t),
    state: t.OneOf(['active', 'expired', 'revoked']),
    maker: t.String({ description: 'The person whom it goes back to.' }),
    createdAt: t.Time(),
    expiresAt: t.Time(),
    usedAt: t.Nullable(t.Time(), { description: 'Its last use, to the minute.' }),
    revokedAt: t.Nullable(t.Time()),
  });
