import { proxyFor } from '@hermes/registry';
import { Agent, ProxyAgent, request } from 'undici';

const MAX_ANSWER_SIZE = 2 ** 20;

export interface Answer {
  readonly status: number;
  readonly body: string;
}

export interface Content {
  readonly type: string;
  readonly body: string;
}

/** One request on a connection of its own: a POST, or with no content a GET. It follows no redirect. */
export async function dial(url: URL, content: Content | null, signal: AbortSignal): Promise<Answer> {
  const proxy = proxyFor(url, process.env);
  const limits = { maxResponseSize: MAX_ANSWER_SIZE };
  const dispatcher = proxy === null ? new Agent(limits) : new ProxyAgent({ uri: proxy, proxyTunnel: false, ...limits });
  try {
    const headers = { 'user-agent': 'hermes', ...(content && { 'content-type': content.type }) };
    const method = content === null ? 'GET' : 'POST';
    const response = await request(url, { dispatcher, method, headers, body: content?.body ?? null, signal });
    return { status: response.statusCode, body: await response.body.text() };
  } finally {
    await dispatcher.destroy();
  }
}
