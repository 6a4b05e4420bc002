{{- range $name := include "hermes.services" . | fromJsonArray }}
{{- $this := dict "root" $ "name" $name }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
data:
  hermes.yaml: |
    {{- include "hermes.config" $this | nindent 4 }}
{{- with include "hermes.webhookUrls" $this | fromJson }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "hermes.metadata" (dict "root" $ "name" $name "suffix" "-webhooks") | nindent 2 }}
data:
  {{- range $key, $url := . }}
  {{ $key }}: {{ b64enc $url }}
  {{- end }}
{{- end }}
{{- end }}
