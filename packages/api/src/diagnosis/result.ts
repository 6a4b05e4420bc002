export interface Result {
  readonly check: string;
  readonly status: 'ok' | 'warning' | 'broken';
  readonly detail: string;
  /** Null when all is well. */
  readonly fix: string | null;
}

export function ok(check: string, detail: string): Result {
  return { check, status: 'ok', detail, fix: null };
}

export function warning(check: string, detail: string, fix: string): Result {
  return { check, status: 'warning', detail, fix };
}

export function broken(check: string, detail: string, fix: string): Result {
  return { check, status: 'broken', detail, fix };
}
