import { unescape as decodeLeniently } from 'node:querystring';

/** The header for the login in a URL, if it has one. A `%` that begins no escape stands for itself. */
export function loginHeader({ username, password }: URL): { authorization?: string } {
  const login = decodeLeniently(`${username}:${password}`);
  return login === ':' ? {} : { authorization: `Basic ${Buffer.from(login).toString('base64')}` };
}
