import { type Caller, UnauthenticatedError } from '@hermes/api';
import type { Site } from '../context.ts';

/** Who sent a request. Cookies never count, so no other site can make a browser call the API. */
export async function authenticate(_site: Site, _request: Request): Promise<Caller> {
  throw new UnauthenticatedError('this request needs a token: send "Authorization: Bearer TOKEN"');
}
