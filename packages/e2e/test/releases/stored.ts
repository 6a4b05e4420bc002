import { createHermes } from '../../src/index.ts';
import { QUIET } from './story.ts';

const COMMANDS = [
  ...['list', 'events --all', 'audit verify', 'find lodash', 'pulls shop/web:1'],
  ...['shop/web:1', 'shop/bad:1', 'shop/old:1', 'shop/broken:1', 'shop/chart:1', 'shop/asked:1'].map(
    (name) => `view ${name}`,
  ),
];

/** All that a checkout says of a database that the story left, and what its gateway then serves from it. */
export async function readStored(databaseUrl, checkout?) {
  const hermes = await createHermes({ db: { url: databaseUrl }, ...QUIET }, {}, checkout);
  try {
    const answers = {};
    for (const command of COMMANDS) answers[command] = await hermes.json(command);
    const { url } = await hermes.service('gateway');
    for (const { repository, tag, digest } of answers.list) {
      for (const path of [tag, digest].filter(Boolean).map((reference) => `/v2/${repository}/manifests/${reference}`)) {
        const response = await fetch(`${url}${path}`);
        answers[path] = { status: response.status, body: response.ok ? await response.text() : null };
      }
    }
    return answers;
  } finally {
    await hermes.stop();
  }
}
