import { mustRun } from '@hermes/testkit';
import { beforeAll, expect, it } from 'vitest';
import { BIN } from './setup.ts';

let script = '';
beforeAll(async () => {
  script = await mustRun(process.execPath, [BIN, 'completion', 'bash']);
});

it.each([
  ['re', 'registries reject report request rescan rescind review'],
  ['registries ', 'forget'],
  ['--config x db ', 'backup copy migrate restore roles'],
  ['db roles --ro', '--rotate'],
  ['db roles --rotate = g', 'gateway'],
  ['report --format sp', 'spdx spdx-json'],
  ['check nginx --w', '--wait'],
  ['check -f ', ''],
  ['completion ', 'bash zsh fish'],
])('completes "hermes %s" in bash', async (line, offered) => {
  const ask = `COMP_WORDS=(hermes "$@"); COMP_CWORD=$#; _hermes; echo "\${COMPREPLY[*]}"`;
  const printed = await mustRun('bash', ['-c', `${script}\n${ask}`, 'bash', ...line.split(' ')]);
  expect(printed.trim()).toBe(offered);
});
