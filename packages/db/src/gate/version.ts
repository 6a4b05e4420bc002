import type { Database } from '../database.ts';
import { Pool } from '../pool.ts';

/** Something in a repository that a change touched. */
export interface Touch {
  /** As `formatPlace` writes it. */
  readonly place: string;
  /** A tag or a digest. Null for all that is in the repository. */
  readonly name: string | null;
}

export interface VersionReader {
  /** The number that every change to what is served raises, in the change's own transaction. */
  read(): Promise<number>;
  /** All that was touched on the way from one version to another. Null if that may be anything. */
  touchedBetween(from: number, to: number): Promise<Touch[] | null>;
  close(): Promise<void>;
}

interface Change {
  version: number;
  previous: number;
  touched: string[] | null;
}

const CHANGES = `
  select version, previous, to_json(touched) as touched from served_changes where version > $1 and version <= $2 order by version`;

/** Every request waits for these reads, so they have a connection of their own that no other query can hold up. */
export function openVersionReader(database: Database, timeout: number): VersionReader {
  const pool = new Pool(database.location, { name: 'hermes-gateway', connections: 1, timeout });
  return {
    async read() {
      const { rows } = await pool.query<{ version: number }>({
        name: 'version',
        text: 'select version from served_version',
      });
      if (rows[0] === undefined) throw new Error('the table served_version is empty');
      return rows[0].version;
    },
    async touchedBetween(from, to) {
      const { rows } = await pool.query<Change>({ name: 'changes', text: CHANGES, values: [from, to] });
      return follow(rows, from, to);
    },
    close: () => pool.end(),
  };
}

/** Each change must begin where the one before it ended. A restore, or a version that was set by hand, leaves a gap. */
function follow(changes: readonly Change[], from: number, to: number): Touch[] | null {
  const touches: Touch[] = [];
  let reached = from;
  for (const { version, previous, touched } of changes) {
    if (previous !== reached || touched === null) return null;
    for (const text of touched) {
      const [, place, name] = /^(\S+) (\S+)$/.exec(text) ?? [];
      if (place === undefined || name === undefined) return null;
      touches.push({ place, name: name === '*' ? null : name });
    }
    reached = version;
  }
  return reached === to ? touches : null;
}
