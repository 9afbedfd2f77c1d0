groups:
  - name: targetrank
    rules:
      - alert: TargetrankDown
        expr: absent(up{job="targetrank"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations: {summary: No replica answers.}
      - alert: TargetrankErrors
        # The second part is for a failure that comes before a replica's first scrape.
        expr: >
          sum(rate(targetrank_request_duration_seconds_count{status="500"}[5m])) > 0
          or sum(
            targetrank_request_duration_seconds_count{status="500"}
            unless targetrank_request_duration_seconds_count{status="500"} offset 5m
          ) > 0
        labels: {severity: critical}
        annotations: {summary: Requests fail. The log has the cause.}
      - alert: TargetrankOverloaded
        expr: >
          sum(rate(targetrank_rejected_total{reason=~"queue_full|memory|connections|deadline"}[5m]))
          > 0.05 * sum(rate(targetrank_request_duration_seconds_count[5m]))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Over 5% of requests are refused or time out.}
      - alert: TargetrankSlow
        expr: >
          histogram_quantile(0.99, sum by (le) (
            rate(targetrank_request_duration_seconds_bucket{route!~"/healthz|/readyz|/metrics|/edges"}[5m])
          )) > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: The 99th percentile is over a second.}
      - alert: TargetrankReloadFailed
        expr: sum(increase(targetrank_reloads_total{result="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: A new graph was refused. The old one still serves.}
      - alert: TargetrankWriteFailed
        expr: sum(increase(targetrank_writes_total{result="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: The graph file cannot be written. The old one still serves.}
      - alert: TargetrankGraphsDiffer
        # Under a stream of updates they always differ a little, and keep reloading.
        expr: >
          count(count by (fingerprint) (targetrank_graph_info)) > 1
          unless sum(increase(targetrank_reloads_total{result="ok"}[2m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Replicas serve different graphs.}
