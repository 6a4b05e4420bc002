import { proxyFor } from '@hermes/registry';
import { Agent, ProxyAgent, request } from 'undici';

const MAX_ANSWER_SIZE = 2 ** 20;

export interface Answer {
  readonly status: number;
  readonly body: string;
}

/** One request on a connection of its own. It follows no redirect. */
export async function dial(url: URL, type: string, body: string, signal: AbortSignal): Promise<Answer> {
  const proxy = proxyFor(url, process.env);
  const limits = { maxResponseSize: MAX_ANSWER_SIZE };
  const dispatcher = proxy === null ? new Agent(limits) : new ProxyAgent({ uri: proxy, proxyTunnel: false, ...limits });
  try {
    const headers = { 'content-type': type, 'user-agent': 'hermes' };
    const response = await request(url, { dispatcher, method: 'POST', headers, body, signal });
    return { status: response.statusCode, body: await response.body.text() };
  } finally {
    await dispatcher.destroy();
  }
}
