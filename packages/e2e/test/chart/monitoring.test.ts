import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mustRun, tempDir } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it } from 'vitest';
import { ALERTS, ALERTS_FILE, DASHBOARD, missingFrom, PANEL_QUERIES } from './queries.ts';
import { ADMISSION, LEAST, render } from './render.ts';

// An hour of samples, one a minute, in promtool's notation: START+STEPxCOUNT. The clock starts at 0.
const HEALTHY = {
  'hermes_database_up{}': '1x60',
  'hermes_request_duration_seconds_count{status="200"}': '0+100x60',
  'hermes_request_duration_seconds_count{status="503"}': '0+1x60',
  'hermes_events_dropped_total{}': '0x60',
  'hermes_upstream_errors_total{kind="rate-limited"}': '0x60',
  'hermes_registry_quota_limit{registry="docker.io"}': '100x60',
  'hermes_registry_quota_remaining{registry="docker.io"}': '50x60',
  'hermes_workers{can_scan="true"}': '1x60',
  'hermes_job_queue_oldest_seconds{queue="scan"}': '60x60',
  'hermes_vulnerability_database_age_seconds{}': '86400x60',
  'hermes_review_queue_oldest_seconds{state="scanned"}': '86400x60',
  'hermes_admission_reviews_total{result="failed"}': '0x60',
  'hermes_admission_certificate_expiry_timestamp_seconds{}': '2600000x60',
  'hermes_inventory_last_sync_timestamp_seconds{cluster="a"}': '0+60x60',
  'hermes_inventory_containers{status="withdrawn"}': '0x60',
  'hermes_ledger_alarm{step="rekor"}': '0x60',
};
const FAULTS = {
  HermesGatewayDown: { 'hermes_database_up{}': '1x30' },
  HermesDatabaseDown: { 'hermes_database_up{pod="b"}': '0x60' },
  HermesPullsFailing: { 'hermes_request_duration_seconds_count{status="503"}': '0+20x60' },
  HermesEventsDropped: { 'hermes_events_dropped_total{}': '0x55 1x5' },
  HermesRateLimited: { 'hermes_upstream_errors_total{kind="rate-limited"}': '0x55 1x5' },
  HermesRegistryQuotaLow: { 'hermes_registry_quota_remaining{registry="docker.io"}': '5x60' },
  HermesCannotScan: { 'hermes_workers{can_scan="true"}': '1x30 0x30' },
  // Another gateway takes over the reporting, after a gap.
  HermesJobsWaiting: {
    'hermes_job_queue_oldest_seconds{queue="scan"}': '9000x52 stale',
    'hermes_job_queue_oldest_seconds{queue="scan",pod="b"}': '_x55 9000x5',
  },
  HermesAdvisoriesStale: { 'hermes_vulnerability_database_age_seconds{}': '300000x60' },
  HermesReviewsWaiting: { 'hermes_review_queue_oldest_seconds{state="scanned"}': '300000x60' },
  HermesCheckpointFailing: { 'hermes_ledger_alarm{step="rekor"}': '1x60' },
  HermesAdmissionDown: { 'hermes_admission_reviews_total{result="failed"}': '0x30' },
  HermesAdmissionFailing: { 'hermes_admission_reviews_total{result="failed"}': '0+1x60' },
  HermesAdmissionCertificateExpiring: { 'hermes_admission_certificate_expiry_timestamp_seconds{}': '86400x60' },
  HermesInventoryStale: { 'hermes_inventory_last_sync_timestamp_seconds{cluster="a"}': '0x60' },
  HermesWithdrawnImageRunning: { 'hermes_inventory_containers{status="withdrawn"}': '2x60' },
};

function fileOf(content) {
  const file = join(tempDir(), 'content.yaml');
  writeFileSync(file, JSON.stringify(content));
  return file;
}

const seriesIn = (namespace, samples) =>
  Object.entries(samples).map(([series, values]) => ({
    series: series.replace('{', `{namespace="${namespace}",`),
    values,
  }));

/** A test for promtool: after the hour, exactly these alerts fire. */
const firing = (alerts, input_series) => ({
  name: alerts.join() || 'healthy',
  interval: '1m',
  input_series,
  promql_expr_test: [
    {
      expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
      eval_time: '60m',
      exp_samples: alerts.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
    },
  ],
});

describeWith(['helm', 'promtool'], "the chart's monitoring", () => {
  const on = { enabled: true };
  const rulesOf = ({ named }) => named('PrometheusRule')['hermes-metrics'].spec;

  it('fires each alert for its own fault alone, and only in its own namespace', async () => {
    expect(Object.keys(FAULTS)).toEqual(ALERTS.map(({ alert }) => alert));
    const rendered = fileOf(rulesOf(await render({ ...LEAST, admission: ADMISSION, metrics: { prometheusRule: on } })));
    const faults = Object.entries(FAULTS).map(([alert, fault]) => [alert, seriesIn('gate', { ...HEALTHY, ...fault })]);
    const tests = [firing([], seriesIn('gate', HEALTHY)), ...faults.map(([alert, series]) => firing([alert], series))];
    const allFaults = seriesIn('other', Object.assign({}, HEALTHY, ...Object.values(FAULTS)));
    const elsewhere = firing([], [...seriesIn('gate', HEALTHY), ...allFaults]);
    const suites = [
      { rule_files: [ALERTS_FILE], tests },
      { rule_files: [rendered], tests: [...tests, elsewhere] },
    ];
    expect(await mustRun('promtool', ['test', 'rules', ...suites.map(fileOf)])).toContain('SUCCESS');
  });

  it('leaves out the alerts that are disabled, and those of a service that is off', async () => {
    const metrics = { prometheusRule: { ...on, disabled: ['HermesReviewsWaiting'] } };
    const alerts = rulesOf(await render({ ...LEAST, metrics })).groups.flatMap(({ rules }) => rules);
    expect(alerts.map(({ alert }) => alert)).toEqual(
      Object.keys(FAULTS).filter((alert) => !/Admission|Inventory|Running|ReviewsWaiting/.test(alert)),
    );
  });

  it('ships a dashboard whose queries Prometheus can read', async () => {
    const { metadata, data } = (await render({ ...LEAST, metrics: { dashboard: on } })).named('ConfigMap')[
      'hermes-dashboard'
    ];
    expect(metadata.labels.grafana_dashboard).toBe('1');
    expect(JSON.parse(data['hermes.json'])).toEqual(DASHBOARD);
    const rules = PANEL_QUERIES.map((query, n) => ({
      record: `panel${n}`,
      expr: query.replaceAll('$__rate_interval', '5m'),
    }));
    const checked = await mustRun('promtool', ['check', 'rules', fileOf({ groups: [{ name: 'panels', rules }] })]);
    expect(checked).toContain(`SUCCESS: ${DASHBOARD.panels.length} rules`);
  });

  // The cluster's test holds the queries to what the real pods report.
  it('notices a query for a metric, a label or a value that does not exist', () => {
    const queries = ['hermes_a{kind="x"}', 'hermes_b', 'hermes_a{kind=~"y."}', 'sum by (namespace, size) (hermes_a)'];
    expect(missingFrom('hermes_a{kind="x"} 0\n', queries)).toEqual([
      'hermes_b',
      'hermes_a kind=y.',
      'hermes_a size=.*',
    ]);
  });
});
