# templates/alerts.yaml fills in the words in capitals.
- alert: RailweaveDown
  expr: (max by (namespace, job) (railweave_ready{RELEASE}) == 0) or absent(railweave_ready{RELEASE})
  for: 2m
  labels: {severity: critical}
  annotations:
    summary: No replica is ready.

- alert: RailweaveReplicaDown
  expr: up{RELEASE} == 0 or railweave_ready{RELEASE} == 0
  for: 15m
  labels: {severity: warning}
  annotations:
    summary: "{{ $labels.pod }} is not ready, or cannot be scraped."

# A container that restarts keeps its pod's labels, and a new pod has others.
- alert: RailweaveRestarted
  expr: changes(process_start_time_seconds{RELEASE}[30m]) > 0
  labels: {severity: warning}
  annotations:
    summary: "The server on {{ $labels.pod }} was restarted, which ended its calls."

- alert: RailweaveInvalidSolution
  expr: increase(railweave_invalid_solutions_total{RELEASE}[1h]) > 0
  labels: {severity: critical}
  annotations:
    summary: "The search on {{ $labels.pod }} made a timetable or plan that breaks a rule. It was not sent."

- alert: RailweaveWorkersCrashing
  expr: >-
    increase(railweave_worker_crashes_total{RELEASE}[15m])
    + increase(railweave_fork_server_restarts_total{RELEASE}[15m]) > 0
  labels: {severity: warning}
  annotations:
    summary: "A worker, or the process that starts them, died on {{ $labels.pod }}."

- alert: RailweaveCallsFailing
  expr: >-
    sum by (namespace, job) (rate(railweave_calls_total{RELEASE, code="INTERNAL"}[10m]))
    / sum by (namespace, job) (rate(railweave_calls_total{RELEASE, code=~"OK|INTERNAL"}[10m])) > 0.01
  for: 5m
  labels: {severity: critical}
  annotations:
    summary: "{{ $value | humanizePercentage }} of the calls that run end in INTERNAL."

- alert: RailweaveRefusingCalls
  expr: >-
    sum by (namespace, job) (rate(railweave_calls_total{RELEASE, code="RESOURCE_EXHAUSTED"}[5m]))
    / sum by (namespace, job) (rate(railweave_calls_total{RELEASE}[5m])) > REFUSED_RATIO
  for: 15m
  labels: {severity: warning}
  annotations:
    summary: "{{ $value | humanizePercentage }} of the calls are refused as busy."

- alert: RailweaveSolvesWaitLong
  expr: >-
    sum by (namespace, job) (rate(railweave_solve_wait_seconds_sum{RELEASE}[10m]))
    / sum by (namespace, job) (rate(railweave_solve_wait_seconds_count{RELEASE}[10m])) > WAIT_SECONDS
  for: 15m
  labels: {severity: warning}
  annotations:
    summary: "Solves wait {{ $value | humanizeDuration }} for a slot, on average."

- alert: RailweaveSolvesCutShort
  expr: >-
    sum by (namespace, job, stop_reason) (
    increase(railweave_solves_total{RELEASE, stop_reason=~"MEMORY_LIMIT|KILLED"}[15m])) > 0
  labels: {severity: warning}
  annotations:
    summary: "A solve was cut short: {{ $labels.stop_reason }}."

- alert: RailweaveSecretNotReloaded
  expr: increase(railweave_secret_reload_failures_total{RELEASE}[1h]) > 0
  labels: {severity: warning}
  annotations:
    summary: "{{ $labels.pod }} cannot use a changed certificate or tokens file, and keeps the old one."
