import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, type OutputOf, UnauthenticatedError, UnreachableError } from '@hermes/api';
import { getCaller } from '@hermes/api/operations/tokens';
import { type Config, loadConfig } from '@hermes/config';
import { HermesError, hashToken, isPrivateChannel, loginCode, newToken, UsageError } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import { Args, Flags } from '@oclif/core';
import { namesDatabase } from '../base/api-credentials.ts';
import { HermesCommand } from '../base/command.ts';
import { abortOnInterrupt } from '../base/session.ts';
import { openBrowser } from '../credentials/browser.ts';
import { keepLogin, readLogins } from '../credentials/logins.ts';
import { clientWith, readServerUrl } from '../credentials/server.ts';
import { callerJson, callerText } from '../show/token.ts';

const POLL_INTERVAL = 1000;
const PATIENCE_MINUTES = 10;

type Caller = OutputOf<typeof getCaller>;

export default class Login extends HermesCommand {
  static override summary = 'Sign in to a hermes through the browser, and use it from now on.';
  static override description =
    'It prints a link, which you may open on any machine, and a code to type there. Your token is kept in ~/.config/hermes/logins.json, and is sent only to that URL.';
  static override examples = ['hermes login https://hermes-console.example.com'];
  static override args = {
    url: Args.string({
      description: "The console's URL. Otherwise api.url, or that of your last login.",
      ignoreStdin: true,
    }),
  };
  static override flags = {
    browser: Flags.boolean({ summary: 'With --no-browser, only print the link.', allowNo: true, default: true }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Login);
    const config = await loadConfig({ path: flags.config });
    const { current } = readLogins();
    const url = args.url ? readServerUrl(args.url) : config.api.url || current;
    if (!url) throw new UsageError("name the console's URL: hermes login URL");
    if (!isPrivateChannel(new URL(url))) this.output.warn(`${url} has no TLS, so the network can read your token.`);

    const token = newToken();
    const signal = abortOnInterrupt();
    const client = clientWith({ url, token }, { config, progress: this.output, signal });
    // It fails here, before anyone opens a browser, if no hermes is at that URL.
    if ((await callerOrNull(client)) !== null) throw new HermesError(`${url} takes a token that nobody granted`);

    const hash = hashToken(token);
    const link = `${url}/login?key=${hash.toString('hex')}`;
    this.output.note('Open this link, on any machine:', `  ${link}`, `and type the code ${loginCode(hash)} there.`);
    if (flags.browser) openBrowser(link);
    const caller = await this.output.during('Waiting for you to grant it', () => awaitGrant(client, signal));
    keepLogin(url, token);
    this.output.print(callerText(caller, url));
    const setting = outrankingSetting(config, url);
    if (setting !== null) this.output.warn(`commands will not use this login, because ${setting}.`);
    return callerJson(caller, url);
  }
}

async function callerOrNull(client: Client): Promise<Caller | null> {
  try {
    return await client.call(getCaller, {});
  } catch (error) {
    if (error instanceof UnauthenticatedError) return null;
    throw error;
  }
}

async function awaitGrant(client: Client, signal: AbortSignal): Promise<Caller> {
  let outage: unknown = null;
  for (const deadline = Date.now() + PATIENCE_MINUTES * 60_000; Date.now() < deadline; ) {
    await sleep(POLL_INTERVAL, null, { signal }).catch(() => signal.throwIfAborted());
    try {
      const caller = await callerOrNull(client);
      if (caller !== null) return caller;
      outage = null;
    } catch (error) {
      if (!(error instanceof UnreachableError || error instanceof DatabaseError)) throw error;
      outage = error;
    }
  }
  throw outage ?? new HermesError(`nobody granted the login in ${PATIENCE_MINUTES} minutes; run hermes login again`);
}

function outrankingSetting(config: Config, url: string): string | null {
  const { api } = config;
  if (api.token !== '' || api.token_file !== '') return 'api.token or api.token_file is set';
  if (api.url !== '') return api.url === url ? null : `api.url is ${api.url}`;
  return namesDatabase(config) ? `the settings name a database. To use it, set HERMES_API_URL=${url}` : null;
}
