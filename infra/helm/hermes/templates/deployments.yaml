{{- range $name := include "hermes.services" . | fromJsonArray }}
{{- $this := dict "root" $ "name" $name }}
{{- $own := get $.Values $name }}
{{- $role := include "hermes.role" $this }}
{{- $isAdmission := eq $name "admission" }}
{{- $tlsSecret := $own.tlsSecret }}
{{- if $isAdmission }}{{ $tlsSecret = include "hermes.admissionSecret" $ }}{{ end }}
{{- $webhookUrls := include "hermes.webhookUrls" $this | fromJson }}
{{- $secrets := concat $.Values.secrets $own.secrets | uniq }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
spec:
  replicas: {{ $own.replicas }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels:
      {{- include "hermes.selector" $this | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "hermes.podLabels" $this | nindent 8 }}
      annotations:
        {{- merge (dict "checksum/config" (include "hermes.settings" $this | sha256sum)) $own.podAnnotations | toYaml | nindent 8 }}
    spec:
      {{- include "hermes.pod" $this | nindent 6 }}
      {{- include "hermes.placement" $own | nindent 6 }}
      # The gateway gives downloads 25 seconds to finish.
      terminationGracePeriodSeconds: {{ add 35 ($own.preStopSeconds | default 0) }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "hermes.selector" $this | nindent 14 }}
      containers:
        - name: {{ $name }}
          image: {{ include "hermes.image" $this }}
          {{- include "hermes.container" $ | nindent 10 }}
          resources: {{ include "hermes.resources" $this }}
          env:
            - { name: HERMES_CONFIG, value: /etc/hermes/config/hermes.yaml }
            {{- include "hermes.databaseEnv" (dict "root" $ "login" (print "hermes_" $role) "key" $role) | nindent 12 }}
            {{- range $.Values.env }}
            - {{ toJson . }}
            {{- end }}
          {{- if eq $name "scanner" }}
          # No liveness probe: this one fails with the database or trivy's download, which a restart does not mend.
          readinessProbe:
            exec: { command: [node, /opt/hermes/scanner/lib/health.js] }
            periodSeconds: 20
            timeoutSeconds: 15
          {{- else }}
          {{- $scheme := ternary "HTTP" "HTTPS" (empty $tlsSecret) }}
          ports:
            - { name: http, containerPort: {{ get (dict "gateway" 8080 "console" 8081 "admission" $own.port) $name }} }
            {{- if and (ne $name "console") $.Values.metrics.enabled }}
            - { name: metrics, containerPort: 9090 }
            {{- end }}
          startupProbe:
            httpGet: { path: /healthz, port: http, scheme: {{ $scheme }} }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http, scheme: {{ $scheme }} }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http, scheme: {{ $scheme }} }
            periodSeconds: 5
            timeoutSeconds: 5
          {{- end }}
          {{- with $own.preStopSeconds }}
          lifecycle:
            preStop:
              sleep: { seconds: {{ . }} }
          {{- end }}
          volumeMounts:
            - { name: config, mountPath: /etc/hermes/config, readOnly: true }
            - { name: data, mountPath: /var/lib/hermes }
            - { name: tmp, mountPath: /tmp }
            {{- if $.Values.db.caSecret }}
            - { name: db-ca, mountPath: /etc/hermes/db, readOnly: true }
            {{- end }}
            {{- if $tlsSecret }}
            - { name: tls, mountPath: /etc/hermes/tls, readOnly: true }
            {{- end }}
            {{- if $webhookUrls }}
            - { name: webhooks, mountPath: /etc/hermes/webhooks, readOnly: true }
            {{- end }}
            {{- include "hermes.extra" (list $this "extraVolumeMounts") | nindent 12 }}
            {{- range $index, $secret := $secrets }}
            - { name: secret-{{ $index }}, mountPath: /etc/hermes/secrets/{{ $secret }}, readOnly: true }
            {{- end }}
        {{- include "hermes.extraContainers" $this | nindent 8 }}
      volumes:
        - { name: config, configMap: { name: {{ include "hermes.name" $this }} } }
        - {{ merge (dict "name" "data") ($own.dataVolume | default (dict "emptyDir" dict)) | toJson }}
        - { name: tmp, emptyDir: {} }
        {{- if $.Values.db.caSecret }}
        {{- include "hermes.databaseCa" $ | nindent 8 }}
        {{- end }}
        {{- with $tlsSecret }}
        - { name: tls, secret: { secretName: {{ quote . }} } }
        {{- end }}
        {{- if $webhookUrls }}
        - { name: webhooks, secret: { secretName: {{ include "hermes.name" $this }}-webhooks } }
        {{- end }}
        {{- include "hermes.extra" (list $this "extraVolumes") | nindent 8 }}
        {{- range $index, $secret := $secrets }}
        - { name: secret-{{ $index }}, secret: { secretName: {{ quote $secret }} } }
        {{- end }}
{{- end }}
