/** The LIKE pattern for a text in which only `*` is special. */
export function likePattern(glob: string): string {
  return glob.replace(/[\\%_]/g, '\\$&').replace(/\*+/g, '%');
}
