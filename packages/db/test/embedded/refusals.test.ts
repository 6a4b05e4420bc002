import * as fs from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '@hermes/testkit';
import { describe, expect, it } from 'vitest';
import { accountFor } from '../../../embedded-postgres/src/account.ts';
import { locateDatabase } from '../../src/connection/index.ts';
import { isRoot, nobody } from './helpers.ts';

const locate = (data_dir, create) => locateDatabase({ db: null, data_dir }, { create });

it('creates nothing unless asked, and says where it looked', async () => {
  const parent = tempDir();
  await expect(locate(join(parent, 'typo'), false)).rejects.toThrow(
    `There is no embedded database in ${parent}/typo/postgres. \`hermes serve\` creates it`,
  );
  expect(fs.readdirSync(parent)).toEqual([]);
});

it.each([
  ['PG_VERSION', 'is in the format of Postgres 17, and this hermes runs Postgres 18'],
  ['other', 'is not a whole database'],
])('refuses a folder that holds only %s, and leaves it as it is', async (file, message) => {
  const dataDir = tempDir();
  fs.mkdirSync(join(dataDir, 'postgres/data'), { recursive: true });
  fs.writeFileSync(join(dataDir, 'postgres/data', file), '17\n');
  await expect(locate(dataDir, true)).rejects.toThrow(message);
  expect(fs.readdirSync(join(dataDir, 'postgres'), { recursive: true })).toEqual(['data', `data/${file}`]);
});

it('refuses a data_dir that is a file, or past the longest path', async () => {
  const file = join(tempDir(), 'file');
  fs.writeFileSync(file, '');
  await expect(locate(file, true)).rejects.toThrow(/^Cannot open the embedded database in .*not a directory/);
  await expect(locate(join(tempDir(), 'long/'.repeat(100)), true)).rejects.toThrow('at most 480 bytes');
});

describe.runIf(isRoot)('as root', () => {
  it('falls back on the next account, and keeps to the owner from then on', () => {
    const folder = tempDir();
    expect(accountFor(folder, ['no-such-user', 'nobody'])).toEqual(nobody);
    expect(accountFor(folder)).toEqual(nobody);
  });

  it('says so when the machine has no account to offer', () => {
    expect(() => accountFor(tempDir(), ['no-such-user'])).toThrow('Run hermes as an ordinary user');
  });
});
