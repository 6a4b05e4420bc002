import { type ApiCaller as Caller, coversImage, formatImage, type ImageName, type Place } from '@hermes/core';
import { ForbiddenError } from './errors.ts';

export { type ApiCaller as Caller, TOKEN_ROLES as ROLES, type TokenRole as Role } from '@hermes/core';

/** Whether the caller may see a name that hermes has stored. For one that the caller gave, use `requireVisible`. */
export function maySee({ patterns }: Pick<Caller, 'patterns'>, place: Place): boolean {
  return coversImage(patterns, place);
}

export function notCoveredError({ patterns }: Caller, name: ImageName): ForbiddenError {
  return new ForbiddenError(`this token does not cover ${formatImage(name)}: it is for ${patterns?.join(', ')}`);
}
