import { createHash, randomBytes } from 'node:crypto';
import { UsageError } from '../errors.ts';
import { quoted } from '../text/printable.ts';

/** It tells a token from a JWT, and lets a secret scanner know one. */
const PREFIX = 'hermes_';

const TOKEN_NAME = /^[A-Za-z0-9][\w.@+-]{0,99}$/;

export function newToken(): string {
  return `${PREFIX}${randomBytes(32).toString('base64url')}`;
}

export function isToken(text: string): boolean {
  return text.startsWith(PREFIX);
}

/** All that is stored of a token. With 256 random bits there is nothing for a slow hash to protect. */
export function hashToken(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

/** What `hermes login` shows and the person types into the console, such as `4F0A-9C12`. */
export function loginCode(hash: Buffer): string {
  const digits = createHash('sha256').update(hash).digest('hex').toUpperCase();
  return `${digits.slice(0, 4)}-${digits.slice(4, 8)}`;
}

export function parseTokenName(text: string): string {
  if (TOKEN_NAME.test(text)) return text;
  throw new UsageError(
    `${quoted(text)} is not a token's name: write up to 100 letters, digits, ".", "_", "@", "+" and "-", and begin with a letter or a digit`,
  );
}
