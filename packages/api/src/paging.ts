import { FieldError } from './errors.ts';

export const PAGE_SIZE = { usual: 100, most: 1000 } as const;

/** The input fields of `t.paging`. */
export interface Paging {
  readonly limit?: number;
  readonly cursor?: string;
}

/** The output fields of `t.page`. */
export interface Page<Item> {
  readonly items: readonly Item[];
  readonly next: string | null;
}

export function cursorError(): FieldError {
  return new FieldError('cursor', 'cursor must be the "next" of an earlier page');
}

/** One page of a query that takes a limit and an offset. */
export async function loadPage<Item>(
  { limit = PAGE_SIZE.usual, cursor = '0' }: Paging,
  load: (page: { limit: number; offset: number }) => Promise<{ rows: readonly Item[]; total: number }>,
): Promise<Page<Item> & { total: number }> {
  if (!/^\d{1,9}$/.test(cursor)) throw cursorError();
  const offset = Number(cursor);
  const { rows, total } = await load({ limit, offset });
  const end = offset + rows.length;
  return { items: rows, total, next: rows.length > 0 && end < total ? `${end}` : null };
}

/** One page of a list that is in memory. */
export function slicePage<Item>(paging: Paging, all: readonly Item[]): Promise<Page<Item> & { total: number }> {
  return loadPage(paging, async ({ limit, offset }) => ({
    rows: all.slice(offset, offset + limit),
    total: all.length,
  }));
}
