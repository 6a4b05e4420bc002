import { type Digest, isFrom, type Place, parseOpenVex, samePlace, shortDigest, type VexStatement } from '@hermes/core';
import { type AttestedVex, type Db, loadAttestedVex } from '@hermes/db';
import { readSigners, type SignersConfig } from './signers.ts';

export function trustsAttestedVex({ signers = [] }: SignersConfig): boolean {
  return signers.some(({ trusted_for }) => trusted_for.includes('vex'));
}

/** The VEX statements that trusted signers have attached to a platform, or to an index of it, in these repositories. */
export async function loadAttestedStatements(
  db: Db,
  config: SignersConfig,
  places: readonly Place[],
  digest: Digest,
): Promise<VexStatement[]> {
  const signers = readSigners(config);
  return (await loadAttestedVex(db, digest)).flatMap((attested) => {
    const signer = signers.find((each) => isFrom(each, attested.evidence));
    return signer && places.some((place) => samePlace(place, attested)) ? statementsOf(attested, signer.name) : [];
  });
}

/** The author is the signer, whatever the document says. */
export function statementsOf({ vex, digest }: AttestedVex, author: string): VexStatement[] {
  const statements = parseOpenVex(vex, `attestation of ${shortDigest(digest)}`);
  return statements.map((statement) => ({ ...statement, author, attested: true }));
}
