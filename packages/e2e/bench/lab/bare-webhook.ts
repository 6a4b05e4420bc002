// The least that an admission webhook can do: node bare-webhook.ts PORT CERT KEY
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { json } from 'node:stream/consumers';

const [port, cert = '', key = ''] = process.argv.slice(2);
createServer({ cert: readFileSync(cert), key: readFileSync(key) }, async (incoming, outgoing) => {
  const { request } = Object(await json(incoming));
  outgoing.end(JSON.stringify({ response: { uid: request.uid, allowed: true } }));
}).listen(Number(port), '127.0.0.1', () => console.log('listening'));
