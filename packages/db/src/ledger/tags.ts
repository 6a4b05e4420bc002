import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { inPages } from './pages.ts';
import type { Report } from './problem.ts';
import { formatName, type Name, type Replay, type Said } from './replay.ts';

interface Row extends Name, Omit<Said, 'position'> {
  /** Null for a rejected stub. */
  readonly pin: string | null;
}

/** Compares the pins and the rejected stubs with their entries, and the other way round. */
export async function checkTags(tx: Db, replay: Replay, report: Report): Promise<void> {
  const [pins, stubs] = [new Map(replay.pins), new Map(replay.rejectedStubs)];
  const rows = sql<Row>`
    select r.url as registry, p.path as repository, t.name as reference, m.digest as pin, t.decided_by as actor, t.reason
    from tags t join repositories p on p.id = t.repository join registries r on r.id = p.registry
    left join manifests m on m.id = t.manifest where t.pinned or t.stub_state = 'rejected'`;
  for await (const row of inPages(tx, rows)) {
    const name = formatName(row);
    if (row.pin === null) {
      const entry = stubs.get(name);
      stubs.delete(name);
      if (entry === undefined) report('state', `${name} is rejected, and no entry says so`);
      else if (entry.actor !== row.actor || entry.reason !== row.reason) {
        report('state', `${name} shows another reviewer or reason than entry ${entry.position}`);
      }
      continue;
    }
    const entry = pins.get(name);
    pins.delete(name);
    if (entry?.digest === row.pin) continue;
    const said = entry === undefined ? 'and no entry says so' : `but by entry ${entry.position} to ${entry.digest}`;
    report('state', `${name} is pinned to ${row.pin}, ${said}`);
  }
  for (const [name, { position, digest }] of pins) {
    report('state', `${name} has no pin, but entry ${position} pinned it to ${digest}`);
  }
  for (const [name, stub] of stubs) {
    if (!stub.passedOn && !(await wasPassedOn(tx, replay, stub)))
      report('state', `${name} is not rejected, against entry ${stub.position}`);
  }
}

/**
 * A stub that resolves to platforms which are all rejected already leaves no entry under its name. A tag may have moved
 * since, so any manifest of its repository may be the one.
 */
async function wasPassedOn(tx: Db, { manifests }: Replay, stub: Said & Name): Promise<boolean> {
  const { rows } = await sql<{ platforms: string[] }>`
    select array(select m.digest from manifest_platforms e join manifests m on m.id = e.manifest
      where e.root = root.id and m.created_at <= root.created_at) as platforms
    from manifests root where root.id = any(array(
      select id from manifests where digest = ${stub.reference}
      union select i.manifest from registries r join repositories p on p.registry = r.id
        join tags t on t.repository = p.id and t.manifest is not null join images i on i.repository = p.id
      where r.url = ${stub.registry} and p.path = ${stub.repository} and t.name = ${stub.reference}))`.execute(tx);
  return rows.some(({ platforms }) =>
    platforms.every((digest) => (manifests.get(digest)?.rejectedUntil ?? 0) > stub.position),
  );
}
