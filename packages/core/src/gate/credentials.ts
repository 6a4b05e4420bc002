export interface CredentialFacts {
  /** The caller asks to push or delete. */
  readonly writes: boolean;
  readonly audit: boolean;
  /** The registry is under `registries`. */
  readonly listed: boolean;
  /** A person or a rule gave an approval in this repository. Adoption does not count: anyone can copy an approved image. */
  readonly approvalGiven: boolean;
}

/**
 * Whether a caller's credentials may go to a repository's registry. Clients offer one login for every name, so a
 * mistyped or planted name must not draw it. `isLocked` asks whether the registry turns anonymous callers away from
 * something there that hermes would serve.
 */
export async function maySendCredentials(facts: CredentialFacts, isLocked: () => Promise<boolean>): Promise<boolean> {
  if (facts.writes) return true;
  return (facts.listed || (facts.approvalGiven && !facts.audit)) && isLocked();
}
