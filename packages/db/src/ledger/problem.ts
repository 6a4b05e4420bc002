/** Something in the record that hermes did not write so. */
export interface Problem {
  readonly kind: 'edited' | 'dropped' | 'reordered' | 'unchained' | 'head' | 'state' | 'content';
  /** It holds stored text: make it printable. */
  readonly message: string;
}

export type Report = (kind: Problem['kind'], message: string) => void;
