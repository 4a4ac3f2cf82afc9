groups:
  - name: foreread
    rules:
      - alert: ForereadPassingThrough
        expr: foreread_active == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has stood down, after a mistake in its options or an internal error; see its standard error."
      - alert: ForereadOptionProblem
        expr: foreread_option_problems > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has a rejected option, or an include that matches nothing; its status names it."
      - alert: ForereadDirectorySetAside
        expr: foreread_directory_healthy == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.directory }} on {{ $labels.instance }} is failing."
      - alert: ForereadStalling
        expr: rate(foreread_stall_seconds_sum[5m]) > 0.5
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} waits for storage over half of the time; try more memory or dirs."
      - alert: ForereadReadAmplification
        expr: |
          sum by (job, instance) (rate(foreread_storage_read_bytes_total[5m]))
            - sum by (job, instance) (rate(foreread_origin_bytes_total{cause="fill"}[5m]))
            > 1e6 + 10 * sum by (job, instance) (rate(foreread_read_bytes_total[5m]))
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} takes ten times as much from storage as it reads; its status says why."
