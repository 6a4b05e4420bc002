{{/* These take the root. */}}

{{- define "hermes.admissionName" -}}
{{ include "hermes.name" (dict "root" . "name" "admission") }}
{{- end }}

{{/* The Secret with the webhook's certificate. The chart's and cert-manager's differ, so neither takes over the other's. */}}
{{- define "hermes.admissionSecret" -}}
{{- $own := .Values.admission }}
{{- if and $own.tlsSecret $own.certManager.enabled }}
  {{- fail "set either admission.tlsSecret or admission.certManager.enabled, not both" }}
{{- end }}
{{- if ne (empty $own.tlsSecret) (empty $own.caBundle) }}
  {{- fail "set both admission.tlsSecret and admission.caBundle, or neither" }}
{{- end }}
{{- $own.tlsSecret | default (print (include "hermes.admissionName" .) (ternary "-issued" "-tls" $own.certManager.enabled)) }}
{{- end }}

{{/* The data of the chart's own Secret: what the cluster holds, or else a new set. The CA's key is thrown away. */}}
{{- define "hermes.admissionCertificate" -}}
{{- /* Made once, since the Secret and the webhooks must agree. */}}
{{- if not .Values.admission.madeCertificate }}
  {{- $data := (lookup "v1" "Secret" .Release.Namespace (include "hermes.admissionSecret" .)).data }}
  {{- if not $data }}
    {{- $host := printf "%s.%s.svc" (include "hermes.admissionName" .) .Release.Namespace }}
    {{- $ca := genCAWithKey "hermes admission CA" 3650 (genPrivateKey "ecdsa") }}
    {{- $pair := genSignedCertWithKey "hermes admission" nil (list $host) 3650 $ca (genPrivateKey "ecdsa") }}
    {{- $data = dict "ca.crt" (b64enc $ca.Cert) "tls.crt" (b64enc $pair.Cert) "tls.key" (b64enc $pair.Key) }}
  {{- end }}
  {{- $_ := set .Values.admission "madeCertificate" $data }}
{{- end }}
{{- toJson .Values.admission.madeCertificate }}
{{- end }}

{{/* The namespaces whose pods must start while hermes is down. */}}
{{- define "hermes.exemptNamespaces" -}}
{{- $names := concat (list .Release.Namespace "kube-system") .Values.admission.exemptNamespaces }}
{{- range splitList "," (lower .Values.db.host) }}
  {{- with regexFind "[^.]+[.]svc([.]|$)" (trim .) }}{{ $names = append $names (splitList "." . | first) }}{{ end }}
{{- end }}
{{- uniq $names | toJson }}
{{- end }}

{{/* Takes `object` or `oldObject`, and gives CEL for all of that pod's images. */}}
{{- define "hermes.podImages" -}}
[{{ range $list := list "containers" "initContainers" "ephemeralContainers" -}}
{{ $ }}.spec.?{{ $list }}.orValue([]).map(c, c.?image.orValue('')), {{ end -}}
{{ . }}.spec.?volumes.orValue([]).map(v, v.?image.?reference.orValue(''))]
{{- end }}

{{/* What the three webhooks share. Takes the root, the path, and whether it is for `pods` or for workloads. */}}
{{- define "hermes.webhook" -}}
{{- $own := .root.Values.admission }}
{{- $settings := include "hermes.settings" (dict "root" .root "name" "admission") | fromYaml -}}
admissionReviewVersions: [v1]
timeoutSeconds: {{ $own.timeoutSeconds }}
failurePolicy: {{ ternary "Fail" "Ignore" (and .pods (ne (lower $settings.admission.mode) "warn")) }}
clientConfig:
  service:
    name: {{ include "hermes.admissionName" .root }}
    namespace: {{ quote .root.Release.Namespace }}
    path: {{ .path }}
  {{- if $own.caBundle }}
  caBundle: {{ b64enc $own.caBundle }}
  {{- else if not $own.certManager.enabled }}
  caBundle: {{ get (include "hermes.admissionCertificate" .root | fromJson) "ca.crt" }}
  {{- end }}
# Only by this label, which the API server sets and nobody can change.
namespaceSelector:
  matchExpressions:
    - { key: kubernetes.io/metadata.name, operator: NotIn, values: {{ include "hermes.exemptNamespaces" .root }} }
matchConditions:
  {{- if include "hermes.isOpenShift" .root }}
  - name: outside-openshift
    expression: "!request.namespace.startsWith('openshift-')"
  {{- end }}
  {{- if .pods }}
  # So that labels and finalizers can be changed while hermes is down.
  - name: new-images
    expression: >-
      request.operation == 'CREATE' ||
      {{ include "hermes.podImages" "object" }} !=
      {{ include "hermes.podImages" "oldObject" }}
  {{- end }}
rules:
  {{- $resources := dict "" (list "pods" "pods/ephemeralcontainers") }}
  {{- if not .pods }}
    {{- $apps := list "deployments" "statefulsets" "daemonsets" "replicasets" }}
    {{- $resources = dict "" (list "replicationcontrollers") "apps" $apps "batch" (list "jobs" "cronjobs") }}
  {{- end }}
  {{- range $group, $names := $resources }}
  - { apiGroups: [{{ quote $group }}], apiVersions: [v1], operations: [CREATE, UPDATE], resources: {{ toJson $names }} }
  {{- end }}
{{- end }}

{{- define "hermes.webhookMetadata" -}}
{{ include "hermes.clusterMetadata" (dict "root" . "name" "admission") }}
{{- if .Values.admission.certManager.enabled }}
annotations:
  cert-manager.io/inject-ca-from: {{ .Release.Namespace }}/{{ include "hermes.admissionName" . }}
{{- end }}
{{- end }}
