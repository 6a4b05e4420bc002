/** What the queue, `list`, `find` and `pulls` read. */
export const SEARCH = `
select;
`;
