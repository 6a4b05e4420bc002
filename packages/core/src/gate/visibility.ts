/** What a registry answered when it was asked for one manifest. */
export type ProbeAnswer =
  /** That very manifest. */
  | 'given'
  /** A definite 401 or 403. */
  | 'refused'
  /** A definite 404. */
  | 'missing'
  /** A success that was not the manifest, such as a sign-in page. */
  | 'other'
  /** An outage, or a rate limit. */
  | 'silent';

export interface VisibilityFacts {
  readonly anonymous: ProbeAnswer;
  /** The best answer that a login got. Null if there is none, or none was tried. */
  readonly login: ProbeAnswer | null;
  /** An anonymous caller can list the repository's tags, so its 404 hides nothing. */
  readonly listsTags: boolean;
  /** It was public when a person had it cached, and no login has been seen to read it alone since. */
  readonly cachedWhilePublic: boolean;
}

export type Visibility =
  | 'public'
  /** A login reads what anonymous callers cannot. */
  | 'private'
  /** Anonymous callers are turned away, and no login is known to do better. */
  | 'closed'
  /** The one exception to promise 4: its registry refuses everyone, and its copy is served as it was. */
  | 'orphaned';

/** Who may have an image, from its registry's answers. Null if they change nothing. */
export function judgeVisibility({
  anonymous,
  login,
  listsTags,
  cachedWhilePublic,
}: VisibilityFacts): Visibility | null {
  if (anonymous === 'given') return 'public';
  if (anonymous === 'silent') return null;
  if (login === 'given') return 'private';
  // A proxy's page is an outage, and an image that was deleted from a public repository is a matter for voiding.
  if (anonymous === 'other' || (anonymous === 'missing' && listsTags)) return null;
  const refusesEveryone = login === null || login === 'refused' || login === 'missing';
  return cachedWhilePublic && refusesEveryone ? 'orphaned' : 'closed';
}
