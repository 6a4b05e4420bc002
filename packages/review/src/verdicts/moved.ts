import { type Digest, formatImage, HermesError, imageAt } from '@hermes/core';
import type { StoredTag } from '@hermes/db';
import { askForRoot, type Reviewer } from '../observe/ask.ts';
import { isRegistryError } from '../upstream.ts';

export interface TagMove {
  /** What the tag names upstream, if that is not what hermes has under it. */
  readonly digest: Digest | null;
  /** For the reviewer, if the registry did not say. */
  readonly doubt: string | null;
}

/** Asks what a tag names now. One that is rejected has often just been overwritten, before any pull could notice. */
export async function findTagMove({ database, config, named }: Reviewer, tag: StoredTag): Promise<TagMove> {
  const name = imageAt(tag, tag.name);
  const answer = await askForRoot({ db: database.db, config, named }, name);
  if (!(answer instanceof HermesError)) {
    return { digest: answer.root.digest === tag.digest ? null : answer.root.digest, doubt: null };
  }
  const doubt = `hermes cannot tell whether ${formatImage(name)} has moved (${answer.message}), so this is about what it last saw there.`;
  return { digest: tag.movedTo ?? tag.candidate, doubt: isRegistryError(answer, 'not-found') ? null : doubt };
}
