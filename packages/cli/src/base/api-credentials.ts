import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Config, readSecretFile } from '@hermes/config';
import { HermesError } from '@hermes/core';
import { loginsFile, readLogins } from '../credentials/logins.ts';

export interface Server {
  readonly url: string;
  /** Called for each request, since a pipeline's token is renewed. */
  token(): Promise<string>;
}

/** The server that commands work through. Null if they use the database. */
export async function findApi(config: Config, env: NodeJS.ProcessEnv = process.env): Promise<Server | null> {
  const { url, token, token_file, audience } = config.api;
  if (url === '') {
    if (namesDatabase(config, env)) return null;
    if (token !== '' || token_file !== '') throw new HermesError('the API token needs api.url: set HERMES_API_URL');
    const { current } = readLogins(loginsFile(env));
    return current === null ? null : keptLogin(current, env);
  }
  if (token !== '') return { url, token: async () => token.trim() };
  if (token_file !== '') {
    // The path goes unquoted, since people put the token itself there by mistake.
    return { url, token: async () => readSecretFile(token_file, 'the file that api.token_file names').trim() };
  }
  const { ACTIONS_ID_TOKEN_REQUEST_URL: address, ACTIONS_ID_TOKEN_REQUEST_TOKEN: bearer } = env;
  if (address && bearer) {
    const { githubTokens } = await import('../credentials/github.ts');
    return { url, token: githubTokens(address, bearer, audience || url) };
  }
  // A runner may be someone's own machine, and its jobs must not act as that person.
  const kept = env.GITHUB_ACTIONS === 'true' ? null : keptLogin(url, env);
  if (kept !== null) return kept;
  const advice = env.GITHUB_ACTIONS === 'true' ? 'give the job "id-token: write"' : `run "hermes login ${url}"`;
  throw new HermesError(`api.url needs a token: ${advice}, or set HERMES_API_TOKEN`);
}

/** Whether the settings mean a database of their own. A login must not then take verdicts to another hermes. */
export function namesDatabase({ db, file, data_dir }: Config, env: NodeJS.ProcessEnv = process.env): boolean {
  return db !== null || ((file !== null || Boolean(env.HERMES_DATA_DIR)) && existsSync(join(data_dir, 'postgres')));
}

function keptLogin(url: string, env: NodeJS.ProcessEnv): Server | null {
  const token = readLogins(loginsFile(env)).tokens.get(url);
  return token === undefined ? null : { url, token: async () => token };
}
