import { Agent as PlainAgent } from 'node:http';
import { Agent as SecureAgent } from 'node:https';
import { broken, ok, type Result, warning } from '@hermes/api/diagnosis/result';
import type { Config } from '@hermes/config';
import { messageOf } from '@hermes/core';
import { proxyFor } from '@hermes/registry';
import { askGateway, askLocalGateway, type GatewayAnswer, localUrl } from '../base/ask-gateway.ts';

type Server = Config['server'];

/** No answer is only a warning: `doctor` also runs before the first start, and on machines that run no gateway. */
export async function checkGateway({ server }: Config): Promise<Result[]> {
  const results = await Promise.all([checkLocal(server), checkPublic(server)]);
  return results.filter((result) => result !== null);
}

async function checkLocal(server: Server): Promise<Result | null> {
  // The system chose the port, so there is nowhere to ask.
  if (server.addr.port === 0) return null;
  const url = localUrl(server);
  try {
    const { status, body } = await askLocalGateway(`${url}/readyz`);
    if (!(await isHermes(url))) {
      return warning('gateway', `another program answers at ${url}`, 'Stop it, or set server.addr to a free port.');
    }
    if (status !== 200) return broken('gateway', `${url} is not ready: ${body}`, "See the gateway's log.");
    if (body === 'ok') return ok('gateway', `${url} is ready`);
    return warning(
      'gateway',
      `${url} answers: ${body}`,
      "See the gateway's log, and the settings it was started with.",
    );
  } catch (error) {
    if (server.url !== '') return null;
    return warning('gateway', messageOf(error), 'Start it with `hermes serve`. If it runs elsewhere, set server.url.');
  }
}

async function isHermes(url: string): Promise<boolean> {
  return realmOf(await askLocalGateway(`${url}/v2/`)) !== undefined;
}

/** Asks what a client asks first, since a proxy in front may pass on nothing but the registry's routes. */
async function checkPublic({ url }: Server): Promise<Result | null> {
  if (url === '') return null;
  try {
    const answer = await askGateway(`${url}/v2/`, { agent: agentFor(new URL(url)) });
    const realm = realmOf(answer);
    if (realm === `${url}/ident`) return ok('gateway', `clients reach it at ${url}`);
    if (realm !== undefined) {
      return warning(
        'gateway',
        `${url} sends clients to ${realm} for a token`,
        'Give the gateway the same server.url.',
      );
    }
    return warning(
      'gateway',
      `${url}/v2/ answered ${answer.status}, and not as hermes does`,
      'Check server.url, and that what is in front of the gateway passes /v2/ and /ident on.',
    );
  } catch (error) {
    return warning(
      'gateway',
      messageOf(error),
      'Check server.url, and that the gateway runs. For a private CA, set NODE_EXTRA_CA_CERTS.',
    );
  }
}

function realmOf({ headers }: GatewayAnswer): string | undefined {
  return /^Bearer realm="(.*?)",service="hermes"/.exec(headers['www-authenticate'] ?? '')?.[1];
}

function agentFor(url: URL): PlainAgent {
  const proxy = proxyFor(url, process.env) ?? undefined;
  const options = { proxyEnv: { HTTP_PROXY: proxy, HTTPS_PROXY: proxy } };
  return url.protocol === 'https:' ? new SecureAgent(options) : new PlainAgent(options);
}
