import { createPublicKey, generateKeyPairSync, hash, sign } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import Ajv from 'ajv';
import { inclusionPath, leafHash, rootOf } from '../../src/merkle.ts';

const { paths, definitions } = JSON.parse(readFileSync(new URL('openapi.json', import.meta.url)));
// The document reaches an entry's schema through a file of its own, and calls the body an object although it is base64.
definitions.hashedrekord.allOf[1].properties.spec = { $ref: '#/definitions/hashedrekordV001' };
definitions.LogEntry.additionalProperties.properties.body = { type: 'string' };
// In Swagger, an entry inherits `kind`.
definitions.hashedrekord.allOf[1].properties.kind = { const: 'hashedrekord' };
delete definitions.ProposedEntry.discriminator;
const ajv = new Ajv({ strict: false, validateFormats: false });
const fits = (name, value) => ajv.validate({ definitions, $ref: `#/definitions/${name}` }, value);

const EARLIER_SHARDS = 4000;

/** Stands in for Rekor v1, which needs Trillian and MySQL. It holds requests and answers to the OpenAPI document. */
export async function startRekorV1() {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const logID = hash('sha256', publicKey.export({ type: 'spki', format: 'der' }));
  const signed = (text) => sign('sha256', Buffer.from(text), privateKey);
  const leaves = ['a', 'b', 'c', 'd', 'e'].map((text) => leafHash(Buffer.from(text)));
  const rekor = { key: publicKey, requests: [], tamper: () => {} };

  function add(proposed) {
    const body = Buffer.from(JSON.stringify(proposed));
    const index = leaves.push(leafHash(body)) - 1;
    const root = rootOf(leaves);
    const text = `rekor.test - 1193050959916656506\n${leaves.length}\n${root.toString('base64')}\n`;
    const signature = Buffer.concat([Buffer.from(logID.slice(0, 8), 'hex'), signed(text)]);
    const entry = {
      body: body.toString('base64'),
      integratedTime: 1767225600,
      logID,
      logIndex: EARLIER_SHARDS + index,
    };
    const inclusionProof = {
      logIndex: index,
      rootHash: root.toString('hex'),
      treeSize: leaves.length,
      hashes: inclusionPath(index, leaves.length).map((range) => rootOf(leaves.slice(...range)).toString('hex')),
      checkpoint: `${text}\n— rekor.test ${signature.toString('base64')}\n`,
    };
    const signedEntryTimestamp = signed(JSON.stringify(entry)).toString('base64');
    return { ...entry, verification: { inclusionProof, signedEntryTimestamp } };
  }

  const server = createServer(async (request, response) => {
    const proposed = await json(request);
    if (paths[request.url]?.[request.method.toLowerCase()] === undefined) return response.writeHead(404).end();
    if (!fits('hashedrekord', proposed)) {
      return response.writeHead(400).end(ajv.errorsText());
    }
    const { content, publicKey } = proposed.spec.signature;
    rekor.requests.push({
      signature: Buffer.from(content, 'base64'),
      key: createPublicKey(Buffer.from(publicKey.content, 'base64')),
    });
    const entry = add(proposed);
    const answer = { [leaves.at(-1).toString('hex')]: entry };
    if (!fits('LogEntry', answer)) return response.writeHead(500).end(ajv.errorsText());
    rekor.tamper(entry);
    response.writeHead(201, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(rekor, { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close() });
}
