import { createDatabase } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { findAffected, loadQueue, openDatabase } from '../../src/index.ts';
import { migrate } from '../../src/migrations/migrate.ts';
import { ROWS, settingsFor } from './rows.ts';

it("keeps the first release's request counts, and knows that its reports have no source packages", async () => {
  const database = await createDatabase({ migrated: false });
  onTestFinished(() => database.drop());
  await migrate(database.url, '0007-roles');
  await database.query(`${ROWS['0001-images']}; ${ROWS['0002-reports']};
    update tags set requests = case name when '1.0' then 7 when 'asked' then 3 else 0 end;
    update images set requests = case manifest when 3 then 5 when 2 then 1 else 0 end`);

  const { db, close } = await openDatabase(settingsFor(database.url));
  onTestFinished(close);
  const { rows } = await loadQueue(db, { states: [] }, { limit: 10 });
  expect(rows.map(({ tag, requests }) => `${tag} ${requests}`)).toEqual(['1.0 8', 'asked 3', 'banned 0']);
  expect(await findAffected(db, 'lodash<5', { limit: 10 })).toMatchObject({
    total: 1,
    cautions: [expect.stringContaining('source packages')],
  });
});
