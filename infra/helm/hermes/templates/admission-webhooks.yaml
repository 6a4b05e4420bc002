{{- if (.Values.admission).enabled }}
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  {{- include "hermes.webhookMetadata" . | nindent 2 }}
webhooks:
  - name: pin.admission.hermes
    sideEffects: None
    # Another webhook may add a container after this one has run.
    reinvocationPolicy: IfNeeded
    {{- include "hermes.webhook" (dict "root" $ "path" "/mutate" "pods" true) | nindent 4 }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  {{- include "hermes.webhookMetadata" . | nindent 2 }}
webhooks:
  - name: pods.admission.hermes
    sideEffects: NoneOnDryRun
    {{- include "hermes.webhook" (dict "root" $ "path" "/validate" "pods" true) | nindent 4 }}
  - name: workloads.admission.hermes
    sideEffects: NoneOnDryRun
    {{- include "hermes.webhook" (dict "root" $ "path" "/validate" "pods" false) | nindent 4 }}
{{- end }}
