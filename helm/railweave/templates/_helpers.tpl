{{/* Short enough for the longest suffix, "-dashboard". */}}
{{- define "railweave.name" -}}
{{- $name := ternary .Release.Name (printf "%s-railweave" .Release.Name) (contains "railweave" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 53 | trimSuffix "-" -}}
{{- end }}

{{- define "railweave.releaseLabels" -}}
app.kubernetes.io/name: railweave
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* The component keeps the test's pod out of the Services. */}}
{{- define "railweave.serverLabels" -}}
{{ include "railweave.releaseLabels" . }}
app.kubernetes.io/component: server
{{- end }}

{{- define "railweave.testLabels" -}}
{{ include "railweave.releaseLabels" . }}
app.kubernetes.io/component: test
{{- end }}

{{/* Takes the root, and optionally a suffix for the name and more labels. */}}
{{- define "railweave.metadata" -}}
name: {{ include "railweave.name" .root }}{{ .suffix }}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- include "railweave.releaseLabels" .root | nindent 2 }}
  app.kubernetes.io/version: {{ .root.Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .root.Release.Service }}
  helm.sh/chart: {{ printf "railweave-%s" .root.Chart.Version | replace "+" "_" }}
  {{- with .labels }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/* What the server's pod and the test's have in common. */}}
{{- define "railweave.pod" -}}
automountServiceAccountToken: false
# They would arrive as RAILWEAVE_* variables.
enableServiceLinks: false
securityContext: {{- toYaml .Values.podSecurityContext | nindent 2 }}
# Always named: if left out, an upgrade or rollback would keep the one before.
serviceAccountName: {{ .Values.serviceAccountName | default "default" | quote }}
{{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" }}
{{- with get $.Values $field }}
{{ $field }}: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
{{- end }}

{{- define "railweave.container" -}}
{{- with .Values.image -}}
{{- $version := ternary (printf "@%s" .digest) (printf ":%s" (.tag | toString | default $.Chart.AppVersion)) (ne .digest "") -}}
image: {{ print .repository $version | quote }}
imagePullPolicy: {{ .pullPolicy }}
{{- end }}
securityContext: {{- toYaml .Values.securityContext | nindent 2 }}
{{- end }}

{{/* A Kubernetes quantity as a plain number. Takes its name and its value. */}}
{{- define "railweave.quantity" -}}
{{- $text := toString .value | trim -}}
{{- $number := regexFind `^\+?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?` $text -}}
{{- $factors := dict "n" 1e-9 "u" 1e-6 "m" 1e-3 "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "P" 1e15 "E" 1e18
  "Ki" 0x1p10 "Mi" 0x1p20 "Gi" 0x1p30 "Ti" 0x1p40 "Pi" 0x1p50 "Ei" 0x1p60 -}}
{{- $factor := get $factors (trimPrefix $number $text) -}}
{{- if not (and $number $factor) -}}
{{- fail (printf "resources.%s is %q, which is not a quantity such as 500m, 2 or 3Gi" .name $text) -}}
{{- end -}}
{{- mulf (float64 $number) $factor -}}
{{- end }}

{{/*
The memory covers all that the server allows its workers. There is no CPU limit: the threads are already fixed,
and throttling would delay health checks. Kubernetes refuses a request above its limit, so the one of the two that
was worked out follows the one that was given.
*/}}
{{- define "railweave.resources" -}}
{{- $solves := .Values.solves -}}
{{- $memory := printf "%dMi" (add .Values.memory.serverMiB (mul $solves.slots .Values.memory.workerMiB)) -}}
{{- $givenRequests := (.Values.resources).requests | default dict -}}
{{- $givenLimits := (.Values.resources).limits | default dict -}}
{{- $requests := dict "cpu" (mul $solves.slots $solves.threads | toString) "memory" $memory -}}
{{- $requests = mergeOverwrite $requests $givenRequests -}}
{{- $limits := mergeOverwrite (dict "memory" $memory) $givenLimits -}}
{{- /* A null takes one away. Kubernetes would read it as 0. */ -}}
{{- range $side := list $requests $limits -}}
{{- range $name, $value := $side -}}
{{- if kindIs "invalid" $value -}}
{{- $_ := unset $side $name -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- range $name, $limit := $limits -}}
{{- $request := get $requests $name -}}
{{- if and $limit $request -}}
{{- $least := include "railweave.quantity" (dict "name" (print "requests." $name) "value" $request) | float64 -}}
{{- $most := include "railweave.quantity" (dict "name" (print "limits." $name) "value" $limit) | float64 -}}
{{- if le $least $most -}}
{{- else if not (get $givenRequests $name) -}}
{{- $_ := set $requests $name $limit -}}
{{- else if not (get $givenLimits $name) -}}
{{- $_ := set $limits $name $request -}}
{{- else -}}
{{- fail (printf "resources.requests.%s (%v) is above resources.limits.%s (%v)" $name $request $name $limit) -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- dict "requests" $requests "limits" $limits | toYaml -}}
{{- end }}

{{/* Takes a volume's name, a Secret's name and the keys to show. Never a subPath, which is not renewed. */}}
{{- define "railweave.secretVolume" -}}
- name: {{ .name }}
  secret:
    secretName: {{ .secret | quote }}
    defaultMode: 288 # 0440
    optional: {{ .optional | default false }}
    items:
      {{- range $path, $key := .files }}
      - {key: {{ $key | quote }}, path: {{ $path }}}
      {{- end }}
{{- end }}

{{/* Both take a list of what "railweave.secretVolume" takes, and leave out those that name no Secret. */}}
{{- define "railweave.volumes" -}}
- name: tmp
  emptyDir: {sizeLimit: 64Mi}
{{- range . }}
{{- if .secret }}
{{ include "railweave.secretVolume" . }}
{{- end }}
{{- end }}
{{- end }}

{{- define "railweave.volumeMounts" -}}
- {name: tmp, mountPath: /tmp}
{{- range . }}
{{- if .secret }}
- {name: {{ .name }}, mountPath: /run/railweave/{{ .name }}, readOnly: true}
{{- end }}
{{- end }}
{{- end }}
