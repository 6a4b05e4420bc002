{{- if (.Values.admission).enabled }}
{{- $own := .Values.admission }}
{{- $name := include "hermes.admissionName" . }}
{{- $this := dict "root" $ "name" "admission" }}
{{- if $own.certManager.enabled }}
{{- if not $own.certManager.issuerRef }}
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  {{- include "hermes.metadata" (merge (dict "suffix" "-root") $this) | nindent 2 }}
spec:
  selfSigned: {}
---
# A CA that outlives its certificates, so that a renewal does not change what the API server must trust.
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  {{- include "hermes.metadata" (merge (dict "suffix" "-ca") $this) | nindent 2 }}
spec:
  isCA: true
  commonName: hermes admission CA
  duration: 87600h
  privateKey: { algorithm: ECDSA, rotationPolicy: Never }
  secretName: {{ $name }}-ca
  issuerRef: { name: {{ $name }}-root }
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
spec:
  ca: { secretName: {{ $name }}-ca }
{{- end }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
spec:
  dnsNames: [{{ $name }}.{{ .Release.Namespace }}.svc]
  secretName: {{ include "hermes.admissionSecret" . }}
  issuerRef: {{ $own.certManager.issuerRef | default (dict "name" $name) | toJson }}
{{- else if not $own.tlsSecret }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "hermes.metadata" (merge (dict "suffix" "-tls") $this) | nindent 2 }}
type: kubernetes.io/tls
data: {{ include "hermes.admissionCertificate" . }}
{{- end }}
{{- end }}
