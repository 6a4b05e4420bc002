{{/* One service's settings: what follows from other values, then `config`, its own `config`, and what the pods rely on. */}}
{{- define "hermes.settings" -}}
{{- $values := .root.Values }}
{{- $config := dict }}
{{- if hasKey ((get $values .name).config | default dict) "approval_rules" }}
  {{- fail (printf "move %s.config.approval_rules to config.approval_rules, from where the hook stores them" .name) }}
{{- end }}
{{- with $values.console.ingress.host }}
  {{- if $values.console.enabled }}
    {{- $_ := set $config "console" (dict "url" (printf "https://%s" .)) }}
  {{- end }}
{{- end }}
{{- with $values.gateway.ingress.host }}
  {{- $_ := set $config "server" (dict "url" (printf "https://%s" .)) }}
{{- end }}
{{- if eq .name "admission" }}
  {{- $_ := set $config "admission" (pick $values.admission "mode" "platforms" | deepCopy) }}
{{- else if and (eq .name "console") ($values.admission).enabled ($values.admission).platforms }}
  {{- /* `hermes approve --running` must approve what the webhook will ask for. */}}
  {{- $_ := set $config "admission" (pick $values.admission "platforms" | deepCopy) }}
{{- end }}
{{- $config = mustMergeOverwrite $config (deepCopy $values.config) }}
{{- if eq .name "admission" }}
  {{- $config = mustMergeOverwrite $config (include "hermes.gatewayNaming" .root | fromJson) }}
{{- end }}
{{- $config = mustMergeOverwrite $config (deepCopy (get $values .name).config) }}

{{- $fixed := dict "data_dir" "/var/lib/hermes" }}
{{- if eq .name "gateway" }}
  {{- $server := dict "addr" ":8080" }}
  {{- if $values.metrics.enabled }}
    {{- $_ := set $server "metrics_addr" ":9090" }}
  {{- end }}
  {{- if $values.gateway.tlsSecret }}
    {{- $_ := set $server "tls" (dict "cert" "/etc/hermes/tls/tls.crt" "key" "/etc/hermes/tls/tls.key") }}
  {{- end }}
  {{- with include "hermes.layerCacheSize" . }}
    {{- $_ := set $server "blob_cache" (dict "max_size" .) }}
  {{- end }}
  {{- $_ := set $fixed "server" $server }}
{{- end }}
{{- if eq .name "admission" }}
  {{- $tls := dict "cert" "/etc/hermes/tls/tls.crt" "key" "/etc/hermes/tls/tls.key" }}
  {{- $admission := dict "addr" (print ":" (int $values.admission.port)) "tls" $tls }}
  {{- if $values.metrics.enabled }}
    {{- $_ := set $admission "metrics_addr" ":9090" }}
  {{- end }}
  {{- $_ := set $fixed "admission" $admission }}
  {{- if $values.admission.inventory.enabled }}
    {{- if and (eq $values.admission.inventory.cluster "default") (not $values.gateway.enabled) (not $values.migrate.enabled) }}
      {{- fail "set admission.inventory.cluster to a name that no other cluster has: of two with one name, only one is watched" }}
    {{- end }}
    {{- $others := ($config.inventory).clusters | default list }}
    {{- $_ := set $fixed "inventory" (dict "clusters" (prepend $others (dict "name" $values.admission.inventory.cluster))) }}
  {{- end }}
{{- end }}
{{- include "hermes.refuseSecrets" $config }}
{{- mustMergeOverwrite $config $fixed | toYaml }}
{{- end }}

{{/* Takes the root. What the gateway alone was told of names and registries, which the webhook must read alike. No logins. */}}
{{- define "hermes.gatewayNaming" -}}
{{- $own := .Values.gateway.config | default dict }}
{{- $naming := pick $own "allow_unlisted_registries" "cache_url" }}
{{- with pick ($own.server | default dict) "url" "default_registry" }}{{ $_ := set $naming "server" . }}{{ end }}
{{- if hasKey $own "registries" }}
  {{- $registries := list }}
  {{- range $own.registries }}{{ $registries = append $registries (pick . "host" "alias") }}{{ end }}
  {{- $_ := set $naming "registries" $registries }}
{{- end }}
{{- toJson $naming }}
{{- end }}

{{/* One service's hermes.yaml. A webhook's URL is often its only credential, so it is read from a Secret. */}}
{{- define "hermes.config" -}}
{{- $config := include "hermes.settings" . | fromYaml }}
{{- range $index, $webhook := $config.webhooks }}
  {{- if $webhook.url }}
    {{- if $webhook.url_file }}{{ fail "a webhook in config has both url and url_file: keep one" }}{{ end }}
    {{- $_ := set (unset $webhook "url") "url_file" (printf "/etc/hermes/webhooks/url-%d" $index) }}
  {{- end }}
{{- end }}
{{- toYaml $config }}
{{- end }}

{{/* That Secret's keys and values. */}}
{{- define "hermes.webhookUrls" -}}
{{- $urls := dict }}
{{- range $index, $webhook := (include "hermes.settings" . | fromYaml).webhooks }}
  {{- with $webhook.url }}{{ $_ := set $urls (printf "url-%d" $index) . }}{{ end }}
{{- end }}
{{- toJson $urls }}
{{- end }}

{{/* The configuration goes into a ConfigMap, which is no place for a secret. */}}
{{- define "hermes.refuseSecrets" -}}
{{- $advice := "list its Secret under `secrets`, and set %s_file to /etc/hermes/secrets/NAME/KEY" }}
{{- if .db }}
  {{- fail "config.db is not used: set the chart's own db values" }}
{{- end }}
{{- range .registries }}
  {{- if .password }}{{ fail (printf (print "a registry's password is in config: " $advice) "password") }}{{ end }}
{{- end }}
{{- range .webhooks }}
  {{- if .secret }}{{ fail (printf (print "a webhook's secret is in config: " $advice) "secret") }}{{ end }}
{{- end }}
{{- if (.api).token }}
  {{- fail (printf (print "the API's token is in config: " $advice) "token") }}
{{- end }}
{{- if dig "console" "oidc" "client_secret" "" . }}
  {{- fail (printf (print "the OIDC client's secret is in config: " $advice) "client_secret") }}
{{- end }}
{{- end }}
