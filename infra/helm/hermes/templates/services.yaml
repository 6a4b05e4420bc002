{{- range $name := without (include "hermes.services" . | fromJsonArray) "scanner" "admission" }}
{{- $this := dict "root" $ "name" $name }}
{{- $own := get $.Values $name }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
  annotations: {{ toJson $own.service.annotations }}
spec:
  type: {{ $own.service.type }}
  {{- with $own.service.externalTrafficPolicy }}
  externalTrafficPolicy: {{ . }}
  {{- end }}
  selector:
    {{- include "hermes.selector" $this | nindent 4 }}
  ports:
    - name: http
      port: {{ $own.service.port }}
      targetPort: http
      {{- with $own.service.nodePort }}
      nodePort: {{ . }}
      {{- end }}
{{- with $own.ingress }}
{{- if .host }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
  annotations: {{ toJson .annotations }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  tls:
    - hosts: [{{ quote .host }}]
      {{- with .tlsSecret }}
      secretName: {{ quote . }}
      {{- end }}
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: { name: {{ include "hermes.name" $this }}, port: { name: http } }
{{- end }}
{{- end }}
{{- end }}
{{- if (.Values.admission).enabled }}
{{- $this := dict "root" $ "name" "admission" }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "hermes.metadata" $this | nindent 2 }}
spec:
  selector:
    {{- include "hermes.selector" $this | nindent 4 }}
  ports:
    - { name: https, port: 443, targetPort: http }
{{- end }}
