{{/* Those that concern one component take (dict "root" $ "name" COMPONENT). */}}
{{/* `helm upgrade --reuse-values` brings an older chart's defaults, so any key that 0.1.0 lacks may be missing. */}}

{{- define "hermes.services" -}}
{{- $names := list }}
{{- range $name, $default := dict "gateway" true "scanner" true "console" false "admission" false }}
  {{- if dig $name "enabled" $default $.Values.AsMap }}{{ $names = append $names $name }}{{ end }}
{{- end }}
{{- toJson $names }}
{{- end }}

{{- define "hermes.name" -}}
{{- $release := .root.Release.Name }}
{{- ternary $release (printf "%s-hermes" $release) (contains "hermes" $release) | trunc (sub 62 (len .name) | min 54 | int) | trimSuffix "-" }}-{{ .name }}
{{- end }}

{{- define "hermes.selector" -}}
app.kubernetes.io/name: hermes
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
app.kubernetes.io/component: {{ .name }}
{{- end }}

{{- define "hermes.metadata" -}}
name: {{ include "hermes.name" . }}{{ .suffix }}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- include "hermes.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ .root.Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .root.Release.Service }}
{{- end }}

{{/* For an object that is in no namespace, and so must not clash with another namespace's release. */}}
{{- define "hermes.clusterMetadata" -}}
{{- $metadata := include "hermes.metadata" (merge (dict "suffix" (print "." .root.Release.Namespace)) .) | fromYaml }}
{{- omit $metadata "namespace" | toYaml }}
{{- end }}

{{- define "hermes.image" -}}
{{ required (printf "set %s.image to the image that you built and pushed" .name) (get .root.Values .name).image | quote }}
{{- end }}

{{- define "hermes.isOpenShift" -}}
{{- $choice := dig "openshift" "auto" .Values.AsMap | toString }}
{{- if or (eq $choice "true") (and (eq $choice "auto") (.Capabilities.APIVersions.Has "security.openshift.io/v1")) }}true{{ end }}
{{- end }}

{{/* A service's database role, which is also the key of its password. Only hermes_console's sign-ins count as votes. */}}
{{- define "hermes.role" -}}
{{- if eq .name "console" }}
  {{- .root.Values.console.role | default (ternary "reviewer" "console" (empty .root.Values.config.approval_rules)) }}
{{- else }}
  {{- .name }}
{{- end }}
{{- end }}

{{/* Takes the root, the login, and the key of its password. */}}
{{- define "hermes.databaseEnv" -}}
{{- $db := .root.Values.db -}}
- { name: HERMES_DB_HOST, value: {{ required "set db.host to your Postgres" $db.host | quote }} }
- { name: HERMES_DB_PORT, value: {{ quote $db.port }} }
- { name: HERMES_DB_NAME, value: {{ quote $db.name }} }
- { name: HERMES_DB_SSLMODE, value: {{ quote $db.sslmode }} }
{{- if $db.caSecret }}
- { name: HERMES_DB_CA_FILE, value: /etc/hermes/db/ca.crt }
{{- end }}
- { name: HERMES_DB_USER, value: {{ quote .login }} }
- name: HERMES_DB_PASSWORD
  valueFrom:
    secretKeyRef: { name: {{ required "set db.secret to the Secret that holds the passwords" $db.secret | quote }}, key: {{ .key }} }
{{- end }}

{{/* Only that key: the Secret may hold the server's private key too. */}}
{{- define "hermes.databaseCa" -}}
- name: db-ca
  secret:
    secretName: {{ quote .Values.db.caSecret }}
    items: [{ key: ca.crt, path: ca.crt }]
{{- end }}

{{- define "hermes.databaseEgress" -}}
- ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
- ports: [{ port: {{ .Values.db.port }} }]
  to: {{ toJson .Values.networkPolicy.databaseTo }}
{{- end }}
