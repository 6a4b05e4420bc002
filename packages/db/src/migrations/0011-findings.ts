/** What a finding and a package carry, and which findings no person has accepted. */
export const FINDINGS = `
-- These are null in the reports that are already stored, until their next scan.
alter table findings add type text, add source text, add purl text, add layer text, add status text, add cvss float8;
alter table packages add source text, add source_version text, add purl text, add layer text, add licences text[];
`;
