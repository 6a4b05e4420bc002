{{/* What the pods of the services and of the hook share. */}}

{{- define "hermes.podLabels" -}}
{{- $own := (get .root.Values .name).podLabels | default dict }}
{{- range $key, $value := merge (include "hermes.selector" . | fromYaml) $own (.root.Values.podLabels | default dict) }}
{{ quote $key }}: {{ quote $value }}
{{- end }}
{{- end }}

{{- define "hermes.pod" -}}
{{- $values := .root.Values }}
{{- $security := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") }}
{{- if not (include "hermes.isOpenShift" .root) }}
  {{- $security = merge $security (dict "runAsUser" 65532 "runAsGroup" 65532 "fsGroup" 65532) }}
{{- end }}
{{- range $key, $value := $values.podSecurityContext }}{{ $_ := set $security $key $value }}{{ end -}}
# A Service called hermes-db would otherwise set HERMES_DB_PORT.
enableServiceLinks: false
automountServiceAccountToken: {{ and (eq .name "admission") $values.admission.inventory.enabled }}
securityContext: {{ toJson $security }}
{{- with include "hermes.serviceAccount" . }}
serviceAccountName: {{ quote . }}
{{- end }}
{{- with $values.imagePullSecrets }}
imagePullSecrets: {{ toJson . }}
{{- end }}
{{- with $values.priorityClassName }}
priorityClassName: {{ quote . }}
{{- end }}
{{- with include "hermes.sidecars" . }}
initContainers:
  {{- . | nindent 2 }}
{{- end }}
{{- end }}

{{/* The account that a component runs under. Empty for the namespace's default. */}}
{{- define "hermes.serviceAccount" -}}
{{- $account := .root.Values.serviceAccount | default dict }}
{{- $name := $account.name }}
{{- if and (not $name) $account.annotations }}
  {{- $name = include "hermes.name" (dict "root" .root "name" "services") }}
{{- end }}
{{- if not $name }}
  {{- if eq .name "admission" }}{{ include "hermes.name" . }}{{ end }}
{{- else if and (eq .name "migrate") (dig "create" true $account) }}
  {{- $name }}-migrate
{{- else }}
  {{- $name }}
{{- end }}
{{- end }}

{{/* Takes a component's values. */}}
{{- define "hermes.placement" -}}
nodeSelector: {{ toJson .nodeSelector }}
tolerations: {{ toJson .tolerations }}
affinity: {{ toJson .affinity }}
{{- end }}

{{- define "hermes.container" -}}
imagePullPolicy: IfNotPresent
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- end }}

{{/* Takes a list of a component and a key. Gives the items that all pods have under that key, and then its own. */}}
{{- define "hermes.extra" -}}
{{- $values := (first .).root.Values }}
{{- range concat (get $values (last .) | default list) (get (get $values (first .).name) (last .) | default list) }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{/* The extra containers that start first and stop last. In the hook all do, or its Job would never end. */}}
{{- define "hermes.sidecars" -}}
{{- range include "hermes.extra" (list . "extraContainers") | fromYamlArray }}
{{- if or (eq $.name "migrate") (eq (toString .restartPolicy) "Always") }}
- {{ set . "restartPolicy" "Always" | toJson }}
{{- end }}
{{- end }}
{{- end }}

{{- define "hermes.extraContainers" -}}
{{- range include "hermes.extra" (list . "extraContainers") | fromYamlArray }}
{{- if ne (toString .restartPolicy) "Always" }}
- {{ toJson . }}
{{- end }}
{{- end }}
{{- end }}
