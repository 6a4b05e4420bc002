import { messageOf } from '@hermes/core';
import { readBucket } from './bolt.ts';
import { TrivyUnavailableError } from './errors.ts';

// trivy's database has a few hundred buckets at the top.
const MAX_BYTES = 64 * 2 ** 20;

/**
 * The names of the top buckets of a bbolt file, which in trivy's database are its sources of advisories.
 * trivy has no command that lists them, and finds nothing, with no error, for a source that is not there.
 */
export async function readBucketNames(path: string): Promise<Set<string>> {
  try {
    return new Set((await readBucket(path, null, MAX_BYTES)).keys());
  } catch (error) {
    throw new TrivyUnavailableError(
      `cannot read the vulnerability database ${path}: ${messageOf(error)}. Delete its folder and get it again`,
    );
  }
}
