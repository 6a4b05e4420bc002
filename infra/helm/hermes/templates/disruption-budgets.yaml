{{- range $name := include "hermes.services" . | fromJsonArray }}
{{- if and $.Values.disruptionBudget.enabled (gt (int (get $.Values $name).replicas) 1) }}
{{- $this := dict "root" $ "name" $name }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
spec:
  maxUnavailable: {{ $.Values.disruptionBudget.maxUnavailable }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "hermes.selector" $this | nindent 6 }}
{{- end }}
{{- end }}
