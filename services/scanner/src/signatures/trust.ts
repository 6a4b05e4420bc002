import { hash, type KeyObject } from 'node:crypto';
import type { Config } from '@hermes/config';
import type { AnchoredSigner } from '@hermes/core';
import { readSigners } from '@hermes/review';
import type { Root } from './trusted-root.ts';

/** All that a worker verifies signatures with, at one moment. */
export interface Trust {
  readonly signers: readonly AnchoredSigner[];
  /** By fingerprint. */
  readonly keys: ReadonlyMap<string, KeyObject>;
  /** Null if no signer is keyless. */
  readonly root: Root | null;
  /** Changes whenever a signature could be verified or stored otherwise. A signer's name is no part of it. */
  readonly basis: string;
}

export function trustOf(config: Config, root: Root | null): Trust {
  const signers = readSigners(config);
  const keys = new Map(signers.flatMap((signer) => [...signer.keys]));
  const forVex = signers
    .filter(({ trusted_for }) => trusted_for.includes('vex'))
    .map((each) => [
      each.anchors,
      each.issuer,
      each.identity,
      each.source_repository,
      each.source_ref,
      each.require_log,
    ]);
  const basis = hash('sha256', JSON.stringify([[...keys.keys()].sort(), root?.anchor, root?.edition, forVex]));
  return { signers, keys, root, basis };
}
