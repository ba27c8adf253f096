image:
  # Where you pushed the result of `make image`.
  repository: railweave
  # Empty: the chart's appVersion.
  tag: ""
  # As sha256:... It replaces the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# Replaces RELEASE-railweave as the name of everything.
fullnameOverride: ""

# What one pod does at once. Its resources are worked out from these. A solve is any call that searches and
# streams, and a query is any other.
solves:
  slots: 1
  threads: 2
  queue: 4
queries:
  slots: 2
  queue: 32
memory:
  # The cap on one call's worker. All workers together get this for each solve slot.
  workerMiB: 2048
  # For the server itself, the messages that it holds, and the headroom that it keeps under the limit.
  serverMiB: 1024
# Merged over the worked-out requests and limits. A limit that is lowered takes its request along, and a request
# that is raised its limit.
resources: {}

# The termination grace period is the sum of these, and 10 s for the last results.
drain:
  # How long a terminating pod goes on taking calls, while the cluster stops sending it any.
  delaySeconds: 5
  # How long running calls may go on after that. The default time limit of a solve is 30 s.
  seconds: 35

# Any other flag of `railweave serve`, without its dashes, such as `max-time-limit-s: 600`.
settings: {}
extraEnv: []
# Use "[::]" on an IPv6 cluster.
listenHost: 0.0.0.0

# Existing Secrets. A renewed one is picked up without a restart.
tls:
  # Has tls.crt and tls.key. Turns on TLS.
  secretName: ""
  # Has ca.crt. Clients must then present a certificate from that authority.
  clientCaSecretName: ""
tokens:
  # Has bearer tokens, one a line. Calls must then carry one.
  secretName: ""
  key: tokens

# The ordinary Service. The headless one always has port 50051.
service:
  type: ClusterIP
  port: 50051
  annotations: {}

# Used only without autoscaling.
replicaCount: 2
autoscaling:
  enabled: true
  minReplicas: 2
  maxReplicas: 10
  # Percent of the CPU request.
  targetCpuUtilization: 70
  # Also scale on railweave_solves_waiting, which an adapter must serve as a custom metric of the pods.
  waitingSolves:
    enabled: false
    # For each pod, on average.
    target: 1
  # One pod at a time, as each removal may move a long solve to another replica.
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 300
      policies:
        - {type: Pods, value: 1, periodSeconds: 60}

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# Pods are spread evenly over each of these node labels.
topologySpread:
  keys: [topology.kubernetes.io/zone, kubernetes.io/hostname]
  whenUnsatisfiable: ScheduleAnyway

# Allows nothing out, and nothing in but these. Each list holds NetworkPolicy peers.
networkPolicy:
  enabled: false
  # Who may call. The default is every pod of the release's namespace.
  clients:
    - podSelector: {}
  # Who may read the metrics. The default is every pod of the cluster.
  scrapers:
    - namespaceSelector: {}

# These two need the Prometheus Operator. `labels` are those that your Prometheus selects by.
serviceMonitor:
  enabled: false
  interval: 15s
  labels: {}
alerts:
  enabled: false
  labels: {}
  # Names of alerts to leave out.
  disabled: []
  # For RailweaveSolvesWaitLong.
  waitSeconds: 60
  # For RailweaveRefusingCalls.
  refusedRatio: 0.1
# A ConfigMap for Grafana's dashboard sidecar.
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"

# How `helm test` connects when TLS is on.
test:
  # Has the ca.crt to trust and, for mutual TLS, a client's tls.crt and tls.key. Empty: tls.secretName.
  tlsSecretName: ""
  # The name in the server's certificate, if it is not NAME.NAMESPACE.svc.
  tlsServerName: ""

# The service never calls Kubernetes, so no token is mounted.
serviceAccountName: default
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
