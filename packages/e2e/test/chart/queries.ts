import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { CHART } from './render.ts';

export const ALERTS_FILE = join(CHART, 'files/alerts.yaml');
export const ALERTS = parse(readFileSync(ALERTS_FILE, 'utf8')).groups.flatMap(({ rules }) => rules);
export const DASHBOARD = JSON.parse(readFileSync(join(CHART, 'files/dashboard.json'), 'utf8'));
export const PANEL_QUERIES = DASHBOARD.panels.flatMap(({ targets }) => targets.map(({ expr }) => expr));

/** What the alerts and the dashboard ask for and these scrapes lack: a metric, a label, or a label's value. */
export function missingFrom(scrapes: string, queries = [...ALERTS.map(({ expr }) => expr), ...PANEL_QUERIES]) {
  const missing = new Set<string>();
  for (const query of queries) {
    const grouped = [...query.matchAll(/by \((.*?)\)/g)].flatMap(([, labels]) => labels.split(', '));
    for (const [, name, matchers = ''] of query.matchAll(/(hermes_\w+)(?:\{(.*?)\})?/g)) {
      const series = scrapes.match(new RegExp(`^${name}[{ ].*`, 'gm')) ?? [];
      if (series.length === 0) missing.add(name);
      const wanted = [...matchers.matchAll(/(\w+)=~?"(.*?)"/g)].map(([, label, value]) => [label, value]);
      for (const [label, value] of [...wanted, ...grouped.map((label) => [label, '.*'])]) {
        // Prometheus adds this one.
        if (label === 'namespace' || series.length === 0) continue;
        if (!series.some((line) => line.match(`[{,]${label}="${value}"`))) missing.add(`${name} ${label}=${value}`);
      }
    }
  }
  return [...missing];
}
