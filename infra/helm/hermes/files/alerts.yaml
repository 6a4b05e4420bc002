# Prometheus alerting rules. They also work outside Kubernetes, as an entry of `rule_files`: there, remove the second group
# if you run no admission service.
# The gauges are read over some minutes, since one gateway reports them and another may take over.
groups:
  - name: hermes-gateway
    rules:
      - alert: HermesGatewayDown
        expr: absent(hermes_database_up)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No hermes gateway answers Prometheus, so pulls are probably failing.
      - alert: HermesDatabaseDown
        expr: min by (namespace) (hermes_database_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: A hermes gateway cannot reach Postgres, and refuses pulls. Run `hermes doctor`.
      - alert: HermesPullsFailing
        expr: >-
          sum by (namespace) (rate(hermes_request_duration_seconds_count{status=~"5.."}[5m]))
          / sum by (namespace) (rate(hermes_request_duration_seconds_count[5m])) > 0.05
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests to hermes end in a server error."
      - alert: HermesEventsDropped
        expr: sum by (namespace) (increase(hermes_events_dropped_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: hermes had no room for some pull events, which are missing from its record.
      - alert: HermesRateLimited
        expr: sum by (namespace) (increase(hermes_upstream_errors_total{kind="rate-limited"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A registry is limiting hermes's requests. Give hermes a login there, or cache approved images.
      - alert: HermesRegistryQuotaLow
        expr: >-
          min by (namespace, registry, login) (last_over_time(hermes_registry_quota_remaining[5m]))
          / max by (namespace, registry, login) (last_over_time(hermes_registry_quota_limit[5m])) < 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Less than a tenth of the quota at {{ $labels.registry }} is left.
      - alert: HermesCannotScan
        expr: max by (namespace) (max_over_time(hermes_workers{can_scan="true"}[5m])) == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: No hermes worker can scan, so no new image can be approved. Run `hermes doctor`.
      - alert: HermesJobsWaiting
        expr: max by (namespace, queue) (last_over_time(hermes_job_queue_oldest_seconds[5m])) > 3600
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A job in hermes's queue {{ $labels.queue }} has waited {{ $value | humanizeDuration }} for a worker.
      - alert: HermesAdvisoriesStale
        expr: max by (namespace) (last_over_time(hermes_vulnerability_database_age_seconds[5m])) > 3 * 86400
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A hermes worker's vulnerability database is {{ $value | humanizeDuration }} old.
      - alert: HermesReviewsWaiting
        expr: max by (namespace) (last_over_time(hermes_review_queue_oldest_seconds{state="scanned"}[5m])) > 3 * 86400
        for: 15m
        labels: { severity: info }
        annotations:
          summary: An image has waited {{ $value | humanizeDuration }} for a reviewer.
      - alert: HermesCheckpointFailing
        expr: max by (namespace, step) (hermes_ledger_alarm) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A checkpoint of hermes's record failed at the step "{{ $labels.step }}". Run `hermes doctor`.
  - name: hermes-admission
    rules:
      - alert: HermesAdmissionDown
        expr: absent(hermes_admission_reviews_total)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No hermes admission service answers Prometheus. If it enforces, no pod can be created.
      - alert: HermesAdmissionFailing
        expr: sum by (namespace) (rate(hermes_admission_reviews_total{result="failed"}[5m])) > 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: hermes cannot judge some pods. See the admission service's log.
      - alert: HermesAdmissionCertificateExpiring
        expr: min by (namespace) (hermes_admission_certificate_expiry_timestamp_seconds) - time() < 14 * 86400
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The admission webhook's certificate expires in {{ $value | humanizeDuration }}.
      - alert: HermesInventoryStale
        expr: time() - max by (namespace, cluster) (hermes_inventory_last_sync_timestamp_seconds) > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: hermes has not seen the pods of the cluster {{ $labels.cluster }} for {{ $value | humanizeDuration }}.
      - alert: HermesWithdrawnImageRunning
        expr: max by (namespace, cluster) (hermes_inventory_containers{status="withdrawn"}) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} containers in {{ $labels.cluster }} run a withdrawn image. Run `hermes running`."
