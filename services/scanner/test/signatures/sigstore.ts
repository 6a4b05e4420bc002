import { generateKeyPairSync, hash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { mustRun, requireTool, tempDir } from '@hermes/testkit';
import {
  fulcioHandler,
  initializeCA,
  initializeCTLog,
  initializeTLog,
  initializeTSA,
  rekorHandler,
  tsaHandler,
} from '@sigstore/mock';

export const ISSUER = 'https://token.example';
export const WORKFLOW = 'https://github.com/acme/app/.github/workflows/release.yml@refs/tags/v1';
export const CLAIMS = { iss: ISSUER, sub: WORKFLOW, repository: 'acme/app', ref: 'refs/tags/v1', sha: 'c0ffee' };

const ROOT_TYPE = 'application/vnd.dev.sigstore.trustedroot+json;version=0.1';
const CONFIG_TYPE = 'application/vnd.dev.sigstore.signingconfig.v0.2+json';
const VALID = { start: '2020-01-01T00:00:00Z' };

const newKeys = () => generateKeyPairSync('ec', { namedCurve: 'P-256' });

/** A Fulcio and a Rekor on loopback, and real cosign set up to use them and nothing else. */
export async function startSigstore() {
  const folder = tempDir();
  const file = (name, content) => {
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
    return join(folder, name);
  };
  const server = createServer(async (request, response) => {
    const body = JSON.parse((await text(request)) || '{}');
    const isFulcio = request.url === fulcio.path;
    const credentials = { oidcIdentityToken: request.headers.authorization?.slice('Bearer '.length) };
    const answer = await (isFulcio
      ? fulcio.fn(JSON.stringify({ ...body, credentials }))
      : rekor.fn(JSON.stringify(canonical(body))));
    const status = isFulcio && answer.statusCode === 201 ? 200 : answer.statusCode;
    // cosign looks a log entry up by it.
    const [etag] = Object.keys(JSON.parse(answer.response));
    response.writeHead(status, { 'content-type': 'application/json', etag }).end(answer.response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}`;

  const [ctKeys, logKeys] = [newKeys(), newKeys()];
  const ca = await initializeCA(newKeys(), await initializeCTLog(ctKeys));
  const [fulcio, rekor] = [fulcioHandler(ca), rekorHandler(await initializeTLog(url, logKeys))];
  const clock = new Date();
  const tsa = await initializeTSA(newKeys(), clock);
  const authority = (...chain) => {
    const certificates = chain.map((der) => ({ rawBytes: Buffer.from(der).toString('base64') }));
    return { uri: url, certChain: { certificates }, validFor: VALID };
  };
  const root = {
    mediaType: ROOT_TYPE,
    certificateAuthorities: [authority(ca.rootCertificate)],
    timestampAuthorities: [authority(tsa.intCertificate, tsa.rootCertificate)],
    tlogs: [logOf(url, logKeys)],
    ctlogs: [logOf(url, ctKeys)],
  };
  const rootFile = file('root.json', root);
  const services = [{ url, majorApiVersion: 1, validFor: VALID, operator: 'test' }];
  const online = { caUrls: services, rekorTlogUrls: services, rekorTlogConfig: { selector: 'ANY' } };
  const configs = {
    online: file('online.json', { mediaType: CONFIG_TYPE, ...online }),
    offline: file('offline.json', { mediaType: CONFIG_TYPE }),
  };
  const pem = ({ publicKey }) => publicKey.export({ type: 'spki', format: 'pem' });
  const env = {
    HOME: folder,
    COSIGN_PASSWORD: '',
    // Should cosign ever want a root that it was not given, it must not ask the public repository.
    TUF_MIRROR: 'http://127.0.0.1:1',
    SIGSTORE_CT_LOG_PUBLIC_KEY_FILE: file('ct.pub', pem(ctKeys)),
    SIGSTORE_REKOR_PUBLIC_KEY: file('rekor.pub', pem(logKeys)),
  };
  const cosign = (...args) => mustRun(requireTool('cosign'), args, { cwd: folder, env });

  /** `as` is the name of a key, or the claims of a keyless signer. */
  function flags({ as, legacy = false, logged = typeof as !== 'string' }) {
    const who = typeof as === 'string' ? ['--key', `${as}.key`] : ['--identity-token', tokenOf(as)];
    const old = ['--new-bundle-format=false', '--use-signing-config=false', `--tlog-upload=${logged}`];
    const how = legacy
      ? [...old, '--fulcio-url', url, '--rekor-url', url]
      : ['--signing-config', configs[logged ? 'online' : 'offline']];
    return ['--yes', '--allow-http-registry', '--trusted-root', rootFile, ...who, ...how];
  }

  let files = 0;
  return {
    root,
    rootFile,
    file,
    cosign,
    /** Gives the public key's file. */
    async createKey(name) {
      await cosign('generate-key-pair', '--output-key-prefix', name);
      return join(folder, `${name}.pub`);
    },
    async importKey(name, pem) {
      await cosign('import-key-pair', '--yes', '--key', file(`${name}.pem`, pem), '--output-key-prefix', name);
      return join(folder, `${name}.pub`);
    },
    sign: (image, options) => cosign('sign', ...flags(options), image),
    attest: (image, type, predicate, options) =>
      cosign('attest', ...flags(options), '--type', type, '--predicate', file(`${files++}.json`, predicate), image),
    /** Logs an entry, and gives the annotation in which cosign keeps the receipt. */
    async log(entry) {
      const [{ verification, body, integratedTime, logIndex, logID }] = Object.values(
        JSON.parse((await rekor.fn(JSON.stringify(entry))).response),
      );
      const Payload = { body, integratedTime, logIndex, logID };
      return { SignedEntryTimestamp: verification.signedEntryTimestamp, Payload };
    },
    /** An RFC 3161 timestamp on a bundle's signature. */
    async timestamp({ dsseEnvelope }) {
      // The library cannot read a fraction of one or two digits, which the mock would write one time in ten.
      clock.setTime(Math.ceil(Date.now() / 1000) * 1000);
      const artifactHash = hash('sha256', Buffer.from(dsseEnvelope.signatures[0].sig, 'base64'), 'base64');
      const { response } = await tsaHandler(tsa).fn(JSON.stringify({ artifactHash, hashAlgorithm: 'sha256' }));
      return { signedTimestamp: Buffer.from(response).toString('base64') };
    },
    stop: () => void server.close().closeAllConnections(),
  };
}

function logOf(baseUrl, { publicKey }) {
  const der = publicKey.export({ type: 'spki', format: 'der' });
  return {
    baseUrl,
    hashAlgorithm: 'SHA2_256',
    publicKey: { rawBytes: der.toString('base64'), keyDetails: 'PKIX_ECDSA_P256_SHA_256', validFor: VALID },
    logId: { keyId: hash('sha256', der, 'base64') },
  };
}

function tokenOf(claims) {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  return `${part({ alg: 'RS256' })}.${part({ aud: 'sigstore', exp: 4e9, ...claims })}.${part('unchecked')}`;
}

/** Rekor logs the hashes of an envelope, where the mock would log the request. */
function canonical(entry) {
  if (entry.kind !== 'dsse') return entry;
  const { envelope, verifiers } = entry.spec.proposedContent;
  const { payload, signatures } = JSON.parse(envelope);
  const sha256 = (bytes) => ({ algorithm: 'sha256', value: hash('sha256', bytes) });
  const spec = {
    envelopeHash: sha256(envelope),
    payloadHash: sha256(Buffer.from(payload, 'base64')),
    signatures: signatures.map(({ sig }) => ({ signature: sig, verifier: verifiers[0] })),
  };
  return { ...entry, spec };
}
