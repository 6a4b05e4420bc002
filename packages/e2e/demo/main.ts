// npm run demo -- [--http] [--no-pauses]. With --http it pulls over plain HTTP, even if a registry client is installed.
import { createInterface } from 'node:readline';
import { messageOf } from '@hermes/core';
import { freePort, startRegistry } from '@hermes/testkit';
import { createWorkstation } from '../src/clients/workstation.ts';
import { createHermes, type Hermes } from '../src/hermes.ts';
import { choosePull, pullPlainly } from './client.ts';
import { ON_TERMINAL, say, showCommand, step } from './screen.ts';
import { REGISTRY, tellStory } from './story.ts';
import { ensureTools } from './tools.ts';

async function main(): Promise<void> {
  ensureTools();
  say(
    'This demo runs hermes, trivy and a registry on this machine alone, in a temporary folder.',
    'Its advisories are samples: a handful that come with the demo. They say nothing about any real image.',
  );
  await using parts = new AsyncDisposableStack();
  const registry = parts.adopt(await startRegistry(), (started) => started.stop());
  const workstation = parts.adopt(await createWorkstation(), (started) => started.stop());
  const settings = {
    server: { tag_check_interval: '1s' },
    console: { addr: `127.0.0.1:${await freePort()}` },
    registries: [{ host: REGISTRY, url: registry.url }],
  };
  const hermes = parts.adopt(await createHermes(settings), (started) => started.stop());
  const pull = process.argv.includes('--http') ? pullPlainly : await choosePull(workstation);

  await step(`Start hermes, with its embedded database, in front of ${REGISTRY}`);
  await showCommand(['hermes', 'serve']);
  const server = await hermes.serve();
  const [, consoleUrl] = await server.process.waitForOutput(/The review console is at (\S+)\n/);
  say(`hermes is listening on ${server.url}`);

  await tellStory({ hermes, server, registry, pull });

  await step('The new version awaits a reviewer, in the console or at the command line');
  say(`\nThe review console is at ${consoleUrl}`);
  if (ON_TERMINAL) await stayUp(hermes);
  say('\nStopping, and removing the temporary folder.');
}

async function stayUp({ configFile, run }: Hermes): Promise<void> {
  say(`Sign in with this link: ${(await run('console --no-serve')).stdout.trim()}`);
  say(`Or, in another terminal: npm run -s hermes -- review --config ${configFile}`, '\nPress Enter to end the demo.');
  for await (const _ of createInterface({ input: process.stdin })) break;
  process.stdin.destroy();
}

await main().catch((error: unknown) => {
  console.error(`Error: ${messageOf(error)}`);
  process.exitCode = 1;
});
