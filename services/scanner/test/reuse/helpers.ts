import { assessWith } from '../layout/helpers.ts';

/** The scan cache without Postgres, which the worker's tests cover. */
export function memoryCache() {
  const records = new Map();
  return {
    records,
    keysOf: (kind) => [...records.keys()].filter((key) => key.startsWith(`${kind} `)),
    load: async (keys) => new Map(keys.filter((key) => records.has(key)).map((key) => [key, records.get(key)])),
    save: async (more) => void more.forEach((body, key) => void records.set(key, body)),
  };
}

/** A scan's whole report but for its time and id, and the positions of the layers that it downloaded. */
export async function scanWith(trivy, image, options) {
  const opened = [];
  const { body, table, contents } = await assessWith(trivy, image, { ...options, opened });
  const { CreatedAt, ReportID, ...json } = JSON.parse(body);
  // trivy lists the files with secrets in the order of a hash table.
  json.Results.sort((a, b) => `${a.Class} ${a.Target}`.localeCompare(`${b.Class} ${b.Target}`));
  const downloaded = image.layers.flatMap(({ digest }, at) => (opened.includes(digest) ? [at] : []));
  return { report: { json, summary: contents.summary }, table, contents, downloaded, opened };
}

export const npm = (name, version = '1.0.0') => JSON.stringify({ name, version });
