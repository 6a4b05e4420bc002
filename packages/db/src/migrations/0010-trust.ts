/** A host is trusted through an approval, and trust and cache locations can be forgotten. */
export const TRUST = `
select;
`;
