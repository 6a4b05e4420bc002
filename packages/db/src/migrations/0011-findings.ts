/** What a finding and a package carry, and which findings no person has accepted. */
export const FINDINGS = `
select;
`;
