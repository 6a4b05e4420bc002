export interface AbsenceFacts {
  /** The 404 was given to a request with no login. */
  readonly anonymous: boolean;
  /** The image is known to be public there. */
  readonly public: boolean;
  /** The registry gave the manifest, and lacks only a blob. */
  readonly gaveManifest: boolean;
  /** The same access has just read something else in the repository. */
  readonly readsRepository: boolean;
}

/** Whether a 404 means that an image is gone. Registries also say 404 to hide a repository, from a login too. */
export function provesAbsence(facts: AbsenceFacts): boolean {
  return facts.gaveManifest || (facts.readsRepository && (facts.public || !facts.anonymous));
}
