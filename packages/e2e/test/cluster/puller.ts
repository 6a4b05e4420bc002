// Pulls an image again and again until stdin closes, on new connections and with no second try. Prints each outcome.
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const [repository, tag] = process.argv.slice(2);

async function read(path) {
  const options = { agent: false, headers: { accept: 'application/vnd.oci.image.manifest.v1+json' } };
  const response = await new Promise((resolve, reject) =>
    get(`${repository}/${path}`, options, resolve).on('error', reject),
  );
  const body = await buffer(response);
  if (response.statusCode !== 200) throw new Error(`${response.statusCode} ${body}`);
  return body;
}

async function pull() {
  const { config, layers } = JSON.parse(await read(`manifests/${tag}`));
  for (const { digest } of [config, ...layers]) await read(`blobs/${digest}`);
  return 'pulled';
}

process.stdin.resume();
while (!process.stdin.readableEnded) {
  console.log(await pull().catch(String));
  await sleep(200);
}
