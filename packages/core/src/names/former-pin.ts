/** A tag that was pinned to an image, and has moved on. */
export interface FormerPin {
  readonly tag: string;
  readonly until: Date;
}

/** As in `was stable until 2026-12-21`. */
export function formatFormerPin({ tag, until }: FormerPin): string {
  return `was ${tag} until ${until.toISOString().slice(0, 10)}`;
}
