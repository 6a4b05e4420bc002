export interface Use {
  /** It is the image of a Kubernetes container or image volume, which kustomize can rename. */
  readonly isContainer?: boolean;
  /** The platform that a compose service asks for. */
  readonly platform?: string;
}

/** What the readers of files tell. `where` is the file, and the object or service in it. */
export interface Collector {
  image(text: string, where: string, use?: Use): void;
  /** Something that is not checked, and that a person might think is. */
  skipped(where: string, why: string): void;
  /** Something that is checked, but perhaps not under the name that will be pulled. */
  unsure(where: string, why: string): void;
  /** If this is given, a list that is mostly names is read in spite of its other lines, and they are told here. */
  badLine?(where: string, why: string): void;
  /** A file that a compose file includes, and that is thus read with the right variables. */
  included?(file: string): void;
}
