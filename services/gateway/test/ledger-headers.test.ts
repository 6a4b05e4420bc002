import { buildImage, waitFor } from '@hermes/testkit';
import { expect, it } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld();

async function headersOf(name, options, client = world) {
  const { headers } = await client.manifest(name, options);
  return [headers['hermes-ledger-index'], headers['tlog-logindex']];
}

async function lastPin() {
  const text = `select max(position) as position from ledger join events on id = event where event_type = 'pin'`;
  return String((await world.query(text))[0].position);
}

function anchor(size, index) {
  return world.query(
    `insert into ledger_checkpoints (origin, size, key, note, receipt, rekor_index) values ('o', $1, '', '', '{}', $2)`,
    [size, index],
  );
}

it("names the pin's entry, also as it moves, for an adopted tag and for a pin from before the upgrade", async () => {
  const { name, repository, image } = await world.approved();
  const first = await lastPin();
  const unchanged = { headers: { 'if-none-match': `"${image.digest}"` } };
  for (const options of [{}, { method: 'HEAD' }, unchanged])
    expect(await headersOf(name, options)).toEqual([first, undefined]);
  expect(await headersOf(`${repository}@${image.digest}`)).toEqual([undefined, undefined]);

  world.registry.put(repository, 'same', image);
  expect(await headersOf(`${repository}:same`)).toEqual([String(Number(first) + 1), undefined]);
  world.registry.put(repository, '1', buildImage({ seed: 'moved' }));
  await world.approve(name);
  const moved = await lastPin();
  expect(await headersOf(name)).toEqual([moved, undefined]);

  expect(await world.query('update tags set pin_entry = null where pin_entry is not null returning id')).toHaveLength(
    2,
  );
  const upgraded = await world.replica();
  expect(await headersOf(name, {}, upgraded)).toEqual([moved, undefined]);
  expect(await headersOf(`${repository}:same`, {}, upgraded)).toEqual([String(Number(first) + 1), undefined]);

  await world.rescind(name);
  expect(await headersOf(name)).toEqual([undefined, undefined]);
});

it('names the first anchor that covers the pin, which raises no served version and follows a restore', async () => {
  const [early, earlyPin] = [await world.approved(), await lastPin()];
  const [late, latePin] = [await world.approved(), await lastPin()];
  const version = () => world.query('select version from served_version');
  const reaches = (name, index) => waitFor(async () => (await headersOf(name))[1] === index);
  await headersOf(early.name);
  const before = await version();

  await anchor(earlyPin, 0);
  await reaches(early.name, '0');
  expect(await headersOf(late.name)).toEqual([latePin, undefined]);
  await anchor(latePin, 70);
  await reaches(late.name, '70');
  expect(await headersOf(early.name)).toEqual([earlyPin, '0']);
  expect(await version()).toEqual(before);

  await world.query('delete from ledger_checkpoints where rekor_index = 70');
  await reaches(late.name, undefined);
  expect(await headersOf(early.name)).toEqual([earlyPin, '0']);
});
