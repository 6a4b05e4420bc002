{{- $account := .Values.serviceAccount | default dict }}
{{- $admission := dict "root" $ "name" "admission" }}
{{- $shared := include "hermes.serviceAccount" (dict "root" $ "name" "gateway") }}
{{- $creates := dig "create" true $account }}
{{- if and $account.annotations (not $creates) }}
  {{- fail "serviceAccount.annotations needs serviceAccount.create: annotate your own account yourself" }}
{{- end }}

{{- $accounts := dict }}
{{- if and $shared $creates }}
  {{- $_ := set $accounts "gateway" dict }}
  {{- if .Values.migrate.enabled }}
    {{- /* The hook runs before the release's own account exists. */}}
    {{- $hook := dict "helm.sh/hook" "pre-install,pre-upgrade" "helm.sh/hook-weight" "-1" "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded" }}
    {{- $_ := set $accounts "migrate" $hook }}
  {{- end }}
{{- else if and (not $shared) (.Values.admission).enabled }}
  {{- $_ := set $accounts "admission" dict }}
{{- end }}
{{- range $name, $annotations := $accounts }}
{{- $this := dict "root" $ "name" $name }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- set (include "hermes.metadata" $this | fromYaml) "name" (include "hermes.serviceAccount" $this) | toYaml | nindent 2 }}
  annotations: {{ merge $annotations ($account.annotations | default dict) | toJson }}
automountServiceAccountToken: false
{{- end }}

{{- if and (.Values.admission).enabled .Values.admission.inventory.enabled }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  {{- include "hermes.clusterMetadata" $admission | nindent 2 }}
rules:
  - { apiGroups: [""], resources: [pods], verbs: [get, list, watch] }
  - { apiGroups: [""], resources: [nodes], verbs: [get, list] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  {{- include "hermes.clusterMetadata" $admission | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ (include "hermes.clusterMetadata" $admission | fromYaml).name }}
subjects:
  - kind: ServiceAccount
    name: {{ include "hermes.serviceAccount" $admission | quote }}
    namespace: {{ quote .Release.Namespace }}
{{- end }}
