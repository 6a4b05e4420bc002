{{- if .Values.migrate.enabled }}
{{- $this := dict "root" $ "name" "migrate" }}
{{- if .Values.networkPolicy.enabled }}
# A hook too, since at the first install nothing else of the release exists yet.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-weight: "-1"
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  podSelector:
    matchLabels:
      {{- include "hermes.selector" $this | nindent 6 }}
  policyTypes: [Ingress, Egress]
  egress:
    {{- include "hermes.databaseEgress" $ | nindent 4 }}
    {{- /* A database proxy needs more than the database. */}}
    {{- if include "hermes.extra" (list $this "extraContainers") }}
    {{- range concat .Values.networkPolicy.egress .Values.networkPolicy.extraEgress }}
    - {{ toJson . }}
    {{- end }}
    {{- end }}
{{- end }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  template:
    metadata:
      labels:
        {{- include "hermes.podLabels" $this | nindent 8 }}
      annotations: {{ .Values.migrate.podAnnotations | default dict | toJson }}
    spec:
      restartPolicy: Never
      {{- include "hermes.pod" $this | nindent 6 }}
      {{- include "hermes.placement" .Values.gateway | nindent 6 }}
      containers:
        - name: migrate
          image: {{ include "hermes.image" (dict "root" $ "name" "gateway") }}
          command: [sh, -c, "hermes db migrate{{ if .Values.migrate.roles }} && hermes db roles --no-generate{{ end }}"]
          {{- include "hermes.container" $ | nindent 10 }}
          resources: {{ toJson .Values.migrate.resources }}
          env:
            {{- include "hermes.databaseEnv" (dict "root" $ "login" .Values.db.owner "key" "owner") | nindent 12 }}
            {{- $optional := dict "ci" true "console" true "admission" true }}
            {{- range $name := include "hermes.services" . | fromJsonArray }}
              {{- $_ := unset $optional (include "hermes.role" (dict "root" $ "name" $name)) }}
            {{- end }}
            {{- range $role := list "gateway" "scanner" "reviewer" "ci" "console" "admission" }}
            - name: {{ upper $role }}_DB_PASSWORD
              valueFrom:
                secretKeyRef: { name: {{ quote $.Values.db.secret }}, key: {{ $role }}, optional: {{ dig $role false $optional }} }
            {{- end }}
            {{- if not (kindIs "invalid" .Values.config.approval_rules) }}
            # The owner stores the rules, whose patterns may use aliases. The rest of the configuration needs Secrets.
            {{- $aliases := list }}
            {{- range .Values.config.registries }}{{ $aliases = append $aliases (pick . "host" "alias") }}{{ end }}
            {{- range $name, $value := dict "HERMES_APPROVAL_RULES" .Values.config.approval_rules "HERMES_REGISTRIES" $aliases }}
            - { name: {{ $name }}, value: {{ toJson $value | replace "$" "$$" | toJson }} }
            {{- end }}
            {{- end }}
          volumeMounts:
            {{- if .Values.db.caSecret }}
            - { name: db-ca, mountPath: /etc/hermes/db, readOnly: true }
            {{- end }}
            {{- include "hermes.extra" (list $this "extraVolumeMounts") | nindent 12 }}
      volumes:
        {{- if .Values.db.caSecret }}
        {{- include "hermes.databaseCa" $ | nindent 8 }}
        {{- end }}
        {{- include "hermes.extra" (list $this "extraVolumes") | nindent 8 }}
{{- end }}
