{{- if and .Values.tls.clientCaSecretName (not .Values.tls.secretName) }}
{{- fail "tls.clientCaSecretName needs tls.secretName: mutual TLS needs the server's certificate too" }}
{{- end }}
{{- $secrets := list
  (dict "name" "tls" "secret" .Values.tls.secretName "files" (dict "tls.crt" "tls.crt" "tls.key" "tls.key"))
  (dict "name" "client-ca" "secret" .Values.tls.clientCaSecretName "files" (dict "ca.crt" "ca.crt"))
  (dict "name" "tokens" "secret" .Values.tokens.secretName "files" (dict "tokens" .Values.tokens.key))
-}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "railweave.metadata" (dict "root" .) | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ int .Values.replicaCount }}
  {{- end }}
  strategy:
    # A solve that is drained must have a replica to go on at.
    rollingUpdate: {maxUnavailable: 0, maxSurge: 25%}
  selector:
    matchLabels: {{- include "railweave.serverLabels" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "railweave.serverLabels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      {{- include "railweave.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ add .Values.drain.delaySeconds .Values.drain.seconds 10 }}
      {{- with .Values.affinity }}
      affinity: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.topologySpread.keys }}
      topologySpreadConstraints:
        {{- range . }}
        - topologyKey: {{ quote . }}
          maxSkew: 1
          whenUnsatisfiable: {{ $.Values.topologySpread.whenUnsatisfiable }}
          labelSelector:
            matchLabels: {{- include "railweave.serverLabels" $ | nindent 14 }}
          matchLabelKeys: [pod-template-hash]
        {{- end }}
      {{- end }}
      containers:
        - name: railweave
          {{- include "railweave.container" . | nindent 10 }}
          args:
            - serve
            - --listen={{ .Values.listenHost }}:50051
            - --health-listen={{ .Values.listenHost }}:50052
            - --metrics-listen={{ .Values.listenHost }}:9464
            - --solve-slots={{ int .Values.solves.slots }}
            - --threads-per-solve={{ int .Values.solves.threads }}
            - --solve-queue={{ int .Values.solves.queue }}
            - --query-slots={{ int .Values.queries.slots }}
            - --query-queue={{ int .Values.queries.queue }}
            - --worker-memory-mib={{ int .Values.memory.workerMiB }}
            - --drain-s={{ int .Values.drain.seconds }}
            {{- if .Values.tls.secretName }}
            - --tls-cert-file=/run/railweave/tls/tls.crt
            - --tls-key-file=/run/railweave/tls/tls.key
            {{- end }}
            {{- if .Values.tls.clientCaSecretName }}
            - --tls-client-ca-file=/run/railweave/client-ca/ca.crt
            {{- end }}
            {{- if .Values.tokens.secretName }}
            - --tokens-file=/run/railweave/tokens/tokens
            {{- end }}
            {{- range $flag, $value := .Values.settings }}
            {{- /* As JSON, because Helm would write a million as 1e+06. */}}
            - --{{ $flag }}={{ toJson $value | trimAll "\"" }}
            {{- end }}
          {{- with .Values.extraEnv }}
          env: {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50052}
            - {name: metrics, containerPort: 9464}
          # gRPC probes cannot do TLS, so they use the port that serves health checks alone.
          startupProbe:
            grpc: {port: 50052}
            periodSeconds: 1
            timeoutSeconds: 1
            # Long enough to compile the search, should the image's cache not fit.
            failureThreshold: 600
          readinessProbe:
            grpc: {port: 50052}
            periodSeconds: 5
            timeoutSeconds: 3
            failureThreshold: 2
          livenessProbe:
            grpc: {port: 50052, service: liveness}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          {{- with int .Values.drain.delaySeconds }}
          lifecycle:
            preStop:
              exec:
                command: [sleep, {{ quote . }}]
          {{- end }}
          resources: {{- include "railweave.resources" . | nindent 12 }}
          volumeMounts: {{- include "railweave.volumeMounts" $secrets | nindent 12 }}
      volumes: {{- include "railweave.volumes" $secrets | nindent 8 }}
