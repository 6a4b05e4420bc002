{{/* A pod that outgrows its ephemeral storage is evicted, and GKE Autopilot gives 1Gi to one that asks for none. */}}

{{/* Takes a size as Kubernetes or hermes writes it, and gives whole MiB. */}}
{{- define "hermes.mebibytes" -}}
{{- $text := toString . | lower | nospace }}
{{- $number := regexFind "^[0-9.]+(e[+]?[0-9]+)?" $text }}
{{- $units := dict "" 1 "k" 1e3 "m" 1e6 "g" 1e9 "t" 1e12 "ki" 1024 "mi" 1048576 "gi" 1073741824 "ti" 1099511627776 }}
{{- $factor := get $units (trimPrefix $number $text | trimSuffix "b") }}
{{- if not (and $number $factor) }}{{ fail (printf "%q is not a size: write one such as 20Gi" (toString .)) }}{{ end }}
{{- divf (mulf $number $factor) 1048576 | int64 }}
{{- end }}

{{/* Takes a component's values. Whether its data counts as the pod's ephemeral storage. */}}
{{- define "hermes.isOnNodeDisk" -}}
{{- $volume := .dataVolume | default (dict "emptyDir" dict) }}
{{- if and (hasKey $volume "emptyDir") (not ($volume.emptyDir).medium) }}true{{ end }}
{{- end }}

{{/* Takes a component's values. The ephemeral storage that its `resources` name, if any. */}}
{{- define "hermes.givenStorage" -}}
{{- get ((.resources).requests | default dict) "ephemeral-storage" | default (get ((.resources).limits | default dict) "ephemeral-storage") }}
{{- end }}

{{/* The gateway's server.blob_cache.max_size, if the configuration has one. */}}
{{- define "hermes.givenCacheSize" -}}
{{- $cache := ((mustMergeOverwrite (deepCopy .Values.config) (deepCopy .Values.gateway.config)).server).blob_cache }}
{{- if not (kindIs "invalid" ($cache).max_size) }}{{ $cache.max_size }}{{ end }}
{{- end }}

{{/* A size for the layer cache that leaves room for logs. Empty if it has one, or if its volume's size is unknown. */}}
{{- define "hermes.layerCacheSize" -}}
{{- $own := .root.Values.gateway }}
{{- $volume := $own.dataVolume | default dict }}
{{- $bounds := list ($volume.emptyDir).sizeLimit (dig "ephemeral" "volumeClaimTemplate" "spec" "resources" "requests" "storage" "" $volume) }}
{{- if include "hermes.isOnNodeDisk" $own }}
  {{- $bounds = append $bounds (include "hermes.givenStorage" $own | default (first $bounds) | default "5Gi") }}
{{- end }}
{{- $room := 0 }}
{{- range compact $bounds }}
  {{- $size := include "hermes.mebibytes" . | int64 }}
  {{- $room = min $size ($room | default $size) }}
{{- end }}
{{- if and $room (not (include "hermes.givenCacheSize" .root)) }}{{ div (mul $room 4) 5 }}MiB{{ end }}
{{- end }}

{{/* A service's `resources`, with a request for the ephemeral storage that it will use. */}}
{{- define "hermes.resources" -}}
{{- $own := get .root.Values .name }}
{{- $resources := $own.resources | default dict | deepCopy }}
{{- if not (include "hermes.givenStorage" $own) }}
  {{- $request := "1Gi" }}
  {{- if and (has .name (list "gateway" "scanner")) (include "hermes.isOnNodeDisk" $own) }}
    {{- /* trivy's databases take 3.3 GB, and Autopilot allows no more than 10Gi. */}}
    {{- $request = (($own.dataVolume).emptyDir).sizeLimit | default (ternary "5Gi" "10Gi" (eq .name "gateway")) }}
    {{- with and (eq .name "gateway") (include "hermes.givenCacheSize" .root) }}
      {{- $request = printf "%dMi" (add (include "hermes.mebibytes" .) 1024) }}
    {{- end }}
  {{- end }}
  {{- $_ := set $resources "requests" (merge (dict "ephemeral-storage" $request) ($resources.requests | default dict)) }}
{{- end }}
{{- toJson $resources }}
{{- end }}
