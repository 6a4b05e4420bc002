/** Holds what is stored of a manifest to its bytes, and those to their digest. */
export const INTEGRITY = `
select;
`;
