{{- $policy := .Values.networkPolicy }}
{{- if $policy.enabled }}
{{- range $name := include "hermes.services" . | fromJsonArray }}
{{- $this := dict "root" $ "name" $name }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "hermes.selector" $this | nindent 6 }}
  policyTypes: [Ingress, Egress]
  {{- if ne $name "scanner" }}
  ingress:
    - ports: [{ port: http }]
      from: {{ get $policy (print $name "From") | default list | toJson }}
    {{- if and (ne $name "console") $.Values.metrics.enabled }}
    - ports: [{ port: metrics }]
      from: {{ toJson $policy.metricsFrom }}
    {{- end }}
  {{- end }}
  egress:
    {{- include "hermes.databaseEgress" $ | nindent 4 }}
    {{- $rules := $policy.egress }}
    {{- if eq $name "admission" }}
      {{- $rules = $policy.apiServerEgress | default list }}
    {{- end }}
    {{- range concat $rules $policy.extraEgress }}
    - {{ toJson . }}
    {{- end }}
{{- end }}
{{- end }}
