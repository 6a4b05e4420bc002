import { hash } from 'node:crypto';
import { join } from 'node:path';
import type { Config } from '@hermes/config';
import { HermesError, messageOf } from '@hermes/core';
import { fileStamp, readRootFile } from '@hermes/review';
import { TrustedRoot } from '@sigstore/protobuf-specs';
import { getTrustedRoot } from '@sigstore/tuf';
import { type TrustMaterial, toTrustMaterial } from '@sigstore/verify';

const REFRESH_MS = 3_600_000;
const RETRY_MS = 30_000;

/** The authorities that vouch for keyless signatures. */
export interface Root {
  /** The fingerprint of the configured file, which readers know too. Null if that cannot be read. */
  readonly anchor: string | null;
  /** A hash of the authorities themselves, which TUF may change. */
  readonly edition: string;
  /** Or why there are none. */
  readonly material: TrustMaterial | HermesError;
}

/** Gives a function for the current root. It follows its file, and asks TUF once an hour. */
export function watchTrustedRoot(config: Config): () => Promise<Root | null> {
  if (config.signers.every(({ key_file }) => key_file !== null)) return async () => null;
  const { trusted_root_file, tuf_root_file } = config.sigstore;
  let last: { stamp: string; until: number; root: Promise<Root> } | undefined;
  return () => {
    const stamp = fileStamp(trusted_root_file || tuf_root_file);
    if (last?.stamp === stamp && Date.now() < last.until) return last.root;
    const next = { stamp, until: Date.now() + REFRESH_MS, root: loadRoot(config) };
    void next.root.then(({ material }) => {
      if (material instanceof HermesError) next.until = Date.now() + RETRY_MS;
    });
    last = next;
    return next.root;
  };
}

async function loadRoot(config: Config): Promise<Root> {
  const { trusted_root_file: file } = config.sigstore;
  let anchor: string | null = null;
  try {
    const read = readRootFile(config.sigstore);
    anchor = read.anchor;
    const root = file === '' ? await fetchByTuf(config, anchor) : TrustedRoot.fromJSON(JSON.parse(read.text));
    if (root.certificateAuthorities.length === 0) throw new HermesError('it names no certificate authority');
    const edition = hash('sha256', JSON.stringify(TrustedRoot.toJSON(root)));
    return { anchor, edition, material: toTrustMaterial(root) };
  } catch (error) {
    const cause = error instanceof Error && error.cause ? `: ${messageOf(error.cause)}` : '';
    const what = file === '' ? 'the trusted root did not come from sigstore.tuf_url' : `${file} is no trusted root`;
    return { anchor, edition: '', material: new HermesError(`${what}: ${messageOf(error)}${cause}`) };
  }
}

/** While the repository is down, the last answer serves until its own metadata expires. */
function fetchByTuf({ sigstore, data_dir }: Config, anchor: string): Promise<TrustedRoot> {
  const options = {
    mirrorURL: sigstore.tuf_url,
    // The client prefers the root in its cache, so another first root needs another folder.
    cachePath: join(data_dir, 'tuf', anchor.slice(-16)),
    retry: 0,
    ...(sigstore.tuf_root_file !== '' && { rootPath: sigstore.tuf_root_file }),
  };
  return getTrustedRoot(options).catch((error: unknown) =>
    getTrustedRoot({ ...options, forceCache: true }).catch(() => Promise.reject(error)),
  );
}
