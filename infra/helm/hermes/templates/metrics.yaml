{{- if .Values.metrics.enabled }}
{{- $this := dict "root" $ "name" "metrics" }}
{{- $services := include "hermes.services" . | fromJsonArray }}
{{- range $name, $service := dict "gateway" "metrics" "admission" "admission-metrics" }}
{{- if has $name $services }}
---
# A Service of its own, so that a load balancer for the gateway does not publish the metrics.
apiVersion: v1
kind: Service
metadata:
  {{- $metadata := include "hermes.metadata" $this | fromYaml }}
  {{- set $metadata "name" (include "hermes.name" (dict "root" $ "name" $service)) | toYaml | nindent 2 }}
spec:
  clusterIP: None
  # A gateway that has lost its database is the one to watch.
  publishNotReadyAddresses: true
  selector:
    {{- include "hermes.selector" (dict "root" $ "name" $name) | nindent 4 }}
  ports:
    - { name: metrics, port: 9090, targetPort: metrics }
{{- end }}
{{- end }}
{{- if .Values.metrics.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
    {{- with .Values.metrics.serviceMonitor.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels:
      {{- include "hermes.selector" $this | nindent 6 }}
  endpoints:
    - { port: metrics, path: /metrics }
{{- end }}
{{- if (.Values.metrics.prometheusRule).enabled }}
{{- $own := .Values.metrics.prometheusRule }}
{{- $here := printf "namespace=%q" .Release.Namespace }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
    {{- with $own.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  groups:
    {{- range (.Files.Get "files/alerts.yaml" | fromYaml).groups }}
    {{- if has (trimPrefix "hermes-" .name) $services }}
    - name: {{ .name }}
      rules:
        {{- range .rules }}
        {{- if not (has .alert ($own.disabled | default list)) }}
        {{- /* Confines each metric to this namespace: first those that have matchers, then those that have none. */}}
        {{- $expr := regexReplaceAll `(hermes_\w+)\{` .expr (printf "${1}{%s," $here) }}
        {{- $expr = regexReplaceAll `(hermes_\w+)([^\w{]|$)` $expr (printf "${1}{%s}${2}" $here) }}
        - {{ set . "expr" $expr | toRawJson }}
        {{- end }}
        {{- end }}
    {{- end }}
    {{- end }}
{{- end }}
{{- if (.Values.metrics.dashboard).enabled }}
{{- $own := .Values.metrics.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "hermes.metadata" (dict "root" $ "name" "dashboard") | nindent 2 }}
    {{- with $own.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
  annotations: {{ $own.annotations | default dict | toJson }}
data:
  hermes.json: {{ .Files.Get "files/dashboard.json" | toJson }}
{{- end }}
{{- end }}
