# promtool test rules alerts-test.yml. Instance a has every trouble, and instance b none.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'foreread_active{instance="a"}', values: "1 0x40"}
      - {series: 'foreread_active{instance="b"}', values: "1x40"}
      - {series: 'foreread_option_problems{instance="a",kind="rejected"}', values: "1x40"}
      - {series: 'foreread_option_problems{instance="b",kind="unmatched_include"}', values: "1 1 0x38"}
      - {series: 'foreread_directory_healthy{instance="a",directory="/d"}', values: "0x40"}
      - {series: 'foreread_directory_healthy{instance="b",directory="/d"}', values: "1x38 0 0"}
      - {series: 'foreread_stall_seconds_sum{instance="a"}', values: "0+50x40"}
      - {series: 'foreread_stall_seconds_sum{instance="b"}', values: "0+5x40"}
      - {series: 'foreread_storage_read_bytes_total{instance="a",source="kernel"}', values: "0+900000000x40"}
      - {series: 'foreread_origin_bytes_total{instance="a",cause="fill"}', values: "0x40"}
      - {series: 'foreread_storage_read_bytes_total{instance="b",source="kernel"}', values: "0+909000000x40"}
      - {series: 'foreread_origin_bytes_total{instance="b",cause="fill"}', values: "0+900000000x40"}
      - {series: 'foreread_read_bytes_total{instance="a"}', values: "0+9000000x40"}
      - {series: 'foreread_read_bytes_total{instance="b"}', values: "0+9000000x40"}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="ForereadPassingThrough",instance="a"}', value: 1}
          - {labels: '{alertname="ForereadDirectorySetAside",instance="a"}', value: 1}
          - {labels: '{alertname="ForereadOptionProblem",instance="a"}', value: 1}
          - {labels: '{alertname="ForereadStalling",instance="a"}', value: 1}
          - {labels: '{alertname="ForereadReadAmplification",instance="a"}', value: 1}
