import type { Severity } from '../reports/severity.ts';

/** An authenticated identity. Two are the same person if their issuer and subject are the same. */
export interface Voter {
  /** An OIDC provider; `postgres` for a personal database login; `token` for a token that the operator handed out. */
  readonly issuer: string;
  readonly subject: string;
  /** Empty for a database login, whose groups are the roles that it is in. */
  readonly groups: readonly string[];
}

/** An entry of the configuration's `approval_rules`. Postgres says where one applies, and whether it is met. */
export interface ApprovalRule {
  readonly name: string;
  /** Patterns for `registry/repository`. */
  readonly match: readonly string[];
  readonly when: {
    readonly min_severity: Severity | null;
    readonly secrets: boolean;
    readonly known_exploited: boolean;
  };
  readonly reason: boolean;
  /** In milliseconds. */
  readonly max_expiry: number | null;
  readonly groups: readonly string[];
  readonly reviewers: number;
}
