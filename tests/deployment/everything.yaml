# Every option on.
image: {repository: example/railweave, tag: "2", pullPolicy: Always}
imagePullSecrets: [{name: registry}]
solves: {slots: 2, threads: 1, queue: 3}
queries: {slots: 1, queue: 5}
memory: {workerMiB: 1024, serverMiB: 300}
resources:
  limits: {cpu: 3}
drain: {delaySeconds: 2, seconds: 120}
settings:
  max-message-bytes: 100000000
  kill-grace-s: 2.5
  log-level: debug
extraEnv: [{name: RAILWEAVE_MAX_TRAINS, value: "50"}]
tls: {secretName: server-tls, clientCaSecretName: client-ca}
tokens: {secretName: tokens, key: accepted}
test: {tlsSecretName: client-tls, tlsServerName: timetables.example}
service:
  type: LoadBalancer
  annotations: {owner: planning}
autoscaling:
  minReplicas: 3
  maxReplicas: 20
  waitingSolves: {enabled: true, target: 0.5}
podDisruptionBudget: {maxUnavailable: 25%}
topologySpread: {whenUnsatisfiable: DoNotSchedule}
networkPolicy:
  enabled: true
  clients: [{ipBlock: {cidr: 192.0.2.0/24}}]
  scrapers: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}}]
serviceMonitor: {enabled: true, interval: 30s, labels: {release: monitoring}}
alerts: {enabled: true, waitSeconds: 30, refusedRatio: 0.2, labels: {release: monitoring}}
dashboard: {enabled: true}
serviceAccountName: planner
podAnnotations: {owner: planning}
podLabels: {team: planning}
priorityClassName: planning
nodeSelector: {kubernetes.io/os: linux}
tolerations: [{key: solvers, operator: Exists, effect: NoSchedule}]
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - weight: 1
        preference:
          matchExpressions: [{key: pool, operator: In, values: [solvers]}]
