import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import { createCertificates, run } from '@hermes/testkit';
import { afterEach, expect, it, onTestFinished, vi } from 'vitest';
import { httpClient } from '../src/http/client.ts';
import { UnreachableError } from '../src/index.ts';
import { TOPICS } from '../src/operations/index.ts';
import { completeName } from '../src/operations/names.ts';

afterEach(() => vi.unstubAllEnvs());

const FOUND = { registries: [{ registry: 'quay.io', sure: true }] };
const found = (_, response) =>
  response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(FOUND));
const events = (text) => (_, response) => response.writeHead(200, { 'content-type': 'text/event-stream' }).end(text);

async function serve(handler, tls = null) {
  const requests = [];
  const answer = (request, response) => handler(request, response, requests.push(request));
  const server = tls ? createTlsServer(tls, answer) : createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return { server, requests, port, url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}` };
}

function ask(url, { caFile = '', told = [] } = {}) {
  const progress = {
    note: (text) => told.push(text),
    warn: (text) => told.push(`! ${text}`),
    during: (title, work) => work((status) => told.push(`${title}: ${status}`)),
  };
  const { signal } = new AbortController();
  return httpClient({ url, token: async () => 'secret', caFile, progress, signal }).call(completeName, {
    name: 'a/b:1',
  });
}

it('registers every topic', () => {
  const files = readdirSync(new URL('../src/operations', import.meta.url)).filter((file) => file !== 'index.ts');
  expect(Object.keys(TOPICS)).toHaveLength(files.length);
});

it('loads no schema library for a command that uses the database', async () => {
  const script = `const loaded = [];
    (await import('node:module')).registerHooks({ load: (url, context, next) => (loaded.push(url), next(url, context)) });
    await import('${new URL('../src/index.ts', import.meta.url)}');
    await import('${new URL('../src/operations/index.ts', import.meta.url)}');
    console.log(loaded.join('\\n'));`;
  const { stdout } = await run(process.execPath, ['--input-type=module', '-e', script]);
  expect(stdout).toContain('operations/approvals.ts');
  expect(stdout).not.toMatch(/node_modules\/(@sinclair|ajv)\//);
});

it('takes the token to no address that a redirect names', async () => {
  const other = await serve(found);
  const { url } = await serve((_, response) => response.writeHead(307, { location: other.url }).end());
  await expect(ask(url)).rejects.toThrow(`redirects to ${other.url}`);
  expect(other.requests).toEqual([]);
});

it('trusts a private authority only if it is named', async () => {
  const certificates = await createCertificates(['127.0.0.1']);
  const { url, requests } = await serve(found, { cert: certificates.cert, key: certificates.key });
  await expect(ask(url)).rejects.toThrow('api.ca_file');
  expect(await ask(url, { caFile: certificates.caFile })).toEqual(FOUND);
  expect(requests).toMatchObject([{ url: '/api/v1/names/a/b:1', headers: { authorization: 'Bearer secret' } }]);
});

it('goes through a proxy, which does not see the token', async () => {
  const { cert, key, caFile } = await createCertificates(['hermes.invalid']);
  const [origin, proxy] = [await serve(found, { cert, key }), await serve(found)];
  const tunnels = [];
  proxy.server.on('connect', (request, socket) => {
    tunnels.push([request.url, request.headers.authorization]);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connect(origin.port, '127.0.0.1')).pipe(socket);
    onTestFinished(() => void socket.destroy());
  });
  for (const [name, value] of Object.entries({ HTTPS_PROXY: proxy.url, NO_PROXY: '', no_proxy: '' }))
    vi.stubEnv(name, value);
  expect(await ask('https://hermes.invalid', { caFile })).toEqual(FOUND);
  expect(tunnels).toEqual([['hermes.invalid:443', undefined]]);
});

it('waits out a 429', async () => {
  const { url } = await serve((request, response, count) =>
    count === 1 ? response.writeHead(429, { 'retry-after': '1' }).end() : found(request, response),
  );
  const told = [];
  expect([await ask(url, { told }), told]).toEqual([FOUND, [expect.stringContaining('rate limit')]]);
});

it("shows the server's progress, and takes no answer that was cut short for a whole one", async () => {
  const notices =
    ':\n\nevent: begin\ndata: "Scanning"\n\nevent: status\ndata: "half"\n\nevent: warning\ndata: "old"\n\n';
  const result = `event: message\ndata: ${JSON.stringify(FOUND)}\n\n`;
  const told = [];
  expect(await ask((await serve(events(`${notices}${result}event: done\ndata: {}\n\n`))).url, { told })).toEqual(FOUND);
  expect(told).toEqual(['Scanning: half', '! old']);
  await expect(ask((await serve(events(notices + result.slice(0, -9)))).url)).rejects.toThrow(UnreachableError);
});

it('says so if what answers is not the API', async () => {
  const page = (status) =>
    serve((_, response) => response.writeHead(status, { 'content-type': 'text/html' }).end('<p>'));
  await expect(ask((await page(200)).url)).rejects.toThrow("must be the console's URL");
  await expect(ask((await page(502)).url)).rejects.toThrow(UnreachableError);
});
