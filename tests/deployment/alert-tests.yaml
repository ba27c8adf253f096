# For promtool, against the rules of the release that everything.yaml makes. A value is a minute.
rule_files: [rules.json]
evaluation_interval: 1m

tests:
  - name: one replica goes unready, then the other, then both vanish
    interval: 1m
    input_series:
      - series: 'railweave_ready{namespace="everything", job="plan-railweave", pod="a"}'
        values: 1x4 0x35 stale
      - series: 'railweave_ready{namespace="everything", job="plan-railweave", pod="b"}'
        values: 1x29 0x10 stale
    alert_rule_test:
      - {alertname: RailweaveReplicaDown, eval_time: 15m, exp_alerts: []}
      - alertname: RailweaveReplicaDown
        eval_time: 25m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning, pod: a}
            exp_annotations: {summary: "a is not ready, or cannot be scraped."}
      - {alertname: RailweaveDown, eval_time: 31m, exp_alerts: []}
      - alertname: RailweaveDown
        eval_time: 35m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: critical}
            exp_annotations: {summary: "No replica is ready."}
      - alertname: RailweaveDown
        eval_time: 50m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: critical}
            exp_annotations: {summary: "No replica is ready."}

  - name: a replica cannot be scraped
    interval: 1m
    input_series:
      - series: 'up{namespace="everything", job="plan-railweave", pod="a"}'
        values: 0x20
      - series: 'up{namespace="everything", job="plan-railweave", pod="b"}'
        values: 1x20
    alert_rule_test:
      - alertname: RailweaveReplicaDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning, pod: a}
            exp_annotations: {summary: "a is not ready, or cannot be scraped."}

  - name: a container restarts, and a pod that replaces another does not
    interval: 1m
    input_series:
      - series: 'process_start_time_seconds{namespace="everything", job="plan-railweave", pod="a"}'
        values: 1000x9 stale _ 1700x50
      - series: 'process_start_time_seconds{namespace="everything", job="plan-railweave", pod="b"}'
        values: 1000x9 stale
      - series: 'process_start_time_seconds{namespace="everything", job="plan-railweave", pod="c"}'
        values: _x10 1600x50
      - series: 'process_start_time_seconds{namespace="everything", job="another", pod="d"}'
        values: 1000x9 1600x50
    alert_rule_test:
      - {alertname: RailweaveRestarted, eval_time: 9m, exp_alerts: []}
      - alertname: RailweaveRestarted
        eval_time: 13m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning, pod: a}
            exp_annotations: {summary: "The server on a was restarted, which ended its calls."}
      - {alertname: RailweaveRestarted, eval_time: 45m, exp_alerts: []}

  - name: single faults are reported, and clear
    interval: 1m
    input_series:
      - series: 'railweave_invalid_solutions_total{namespace="everything", job="plan-railweave", pod="a"}'
        values: 0x9 1x80
      - series: 'railweave_secret_reload_failures_total{namespace="everything", job="plan-railweave", pod="a"}'
        values: 0x9 1x80
      - series: 'railweave_worker_crashes_total{namespace="everything", job="plan-railweave", pod="a"}'
        values: 0x9 1x80
      - series: 'railweave_fork_server_restarts_total{namespace="everything", job="plan-railweave", pod="a"}'
        values: 0x49 1x40
    alert_rule_test:
      - {alertname: RailweaveInvalidSolution, eval_time: 9m, exp_alerts: []}
      - alertname: RailweaveInvalidSolution
        eval_time: 11m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: critical, pod: a}
            exp_annotations: {summary: "The search on a made a timetable or plan that breaks a rule. It was not sent."}
      - {alertname: RailweaveInvalidSolution, eval_time: 80m, exp_alerts: []}
      - {alertname: RailweaveSecretNotReloaded, eval_time: 9m, exp_alerts: []}
      - alertname: RailweaveSecretNotReloaded
        eval_time: 11m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning, pod: a}
            exp_annotations: {summary: "a cannot use a changed certificate or tokens file, and keeps the old one."}
      - alertname: RailweaveWorkersCrashing
        eval_time: 11m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning, pod: a}
            exp_annotations: {summary: "A worker, or the process that starts them, died on a."}
      - {alertname: RailweaveWorkersCrashing, eval_time: 40m, exp_alerts: []}
      - alertname: RailweaveWorkersCrashing
        eval_time: 51m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning, pod: a}
            exp_annotations: {summary: "A worker, or the process that starts them, died on a."}

  - name: failures are not hidden by a flood of bad requests
    interval: 1m
    input_series:
      - series: 'railweave_calls_total{namespace="everything", job="plan-railweave", pod="a", code="OK"}'
        values: 0+90x60
      - series: 'railweave_calls_total{namespace="everything", job="plan-railweave", pod="a", code="INTERNAL"}'
        values: 0x19 0+10x40
      - series: 'railweave_calls_total{namespace="everything", job="plan-railweave", pod="a", code="INVALID_ARGUMENT"}'
        values: 0+9000x60
    alert_rule_test:
      - {alertname: RailweaveCallsFailing, eval_time: 20m, exp_alerts: []}
      - alertname: RailweaveCallsFailing
        eval_time: 40m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: critical}
            exp_annotations: {summary: "10% of the calls that run end in INTERNAL."}

  - name: a few refusals are normal, and lasting overload is not
    interval: 1m
    input_series:
      - series: 'railweave_calls_total{namespace="everything", job="plan-railweave", pod="a", code="OK"}'
        values: 0+60x60
      - series: 'railweave_calls_total{namespace="everything", job="plan-railweave", pod="a", code="RESOURCE_EXHAUSTED"}'
        values: 0+10x29 300+60x30
      - series: 'railweave_solve_wait_seconds_count{namespace="everything", job="plan-railweave", pod="a"}'
        values: 0+2x60
      - series: 'railweave_solve_wait_seconds_sum{namespace="everything", job="plan-railweave", pod="a"}'
        values: 0+40x29 1200+90x30
    alert_rule_test:
      - {alertname: RailweaveRefusingCalls, eval_time: 40m, exp_alerts: []}
      - alertname: RailweaveRefusingCalls
        eval_time: 55m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning}
            exp_annotations: {summary: "50% of the calls are refused as busy."}
      - {alertname: RailweaveSolvesWaitLong, eval_time: 40m, exp_alerts: []}
      - alertname: RailweaveSolvesWaitLong
        eval_time: 55m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning}
            exp_annotations: {summary: "Solves wait 45s for a slot, on average."}

  - name: each solve that runs out of memory counts, and a pod's start does not
    interval: 1m
    input_series:
      - series: 'railweave_solves_total{namespace="everything", job="plan-railweave", pod="a", stop_reason="MEMORY_LIMIT"}'
        values: _x4 0x5 1x29 2x20
      - series: 'railweave_solves_total{namespace="everything", job="plan-railweave", pod="a", stop_reason="TIME_LIMIT"}'
        values: 0+5x60
    alert_rule_test:
      - {alertname: RailweaveSolvesCutShort, eval_time: 9m, exp_alerts: []}
      - alertname: RailweaveSolvesCutShort
        eval_time: 11m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning, stop_reason: MEMORY_LIMIT}
            exp_annotations: {summary: "A solve was cut short: MEMORY_LIMIT."}
      - {alertname: RailweaveSolvesCutShort, eval_time: 35m, exp_alerts: []}
      - alertname: RailweaveSolvesCutShort
        eval_time: 42m
        exp_alerts:
          - exp_labels: {namespace: everything, job: plan-railweave, severity: warning, stop_reason: MEMORY_LIMIT}
            exp_annotations: {summary: "A solve was cut short: MEMORY_LIMIT."}
