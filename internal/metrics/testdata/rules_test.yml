# For `promtool test rules`.
rule_files: [../../../deploy/prometheus-rules.yml]
tests:
  - name: two nodes raise one alert, and a stalled queue is not also slow
    interval: 1m
    input_series:
      - {series: 'aligw_stalled{company="EXTEL", instance="a"}', values: 1x20}
      - {series: 'aligw_stalled{company="EXTEL", instance="b"}', values: 1x20}
      - {series: 'aligw_queue_age_seconds{company="EXTEL", instance="a"}', values: 1000x20}
    alert_rule_test:
      - eval_time: 10m
        alertname: AligwStalled
        exp_alerts:
          - exp_labels: {severity: critical, company: EXTEL}
            exp_annotations: {summary: "The processor of EXTEL is stalled, and its files wait. The console shows why."}
      - {eval_time: 10m, alertname: AligwQueueSlow}

  - name: one node down is a warning, and all of them are critical
    interval: 1m
    input_series:
      - {series: 'up{job="aligw", instance="a"}', values: 0x20}
      - {series: 'up{job="aligw", instance="b"}', values: 1x10 0x10}
    alert_rule_test:
      - {eval_time: 9m, alertname: AligwDown}
      - eval_time: 9m
        alertname: AligwNodeDown
        exp_alerts:
          - exp_labels: {severity: warning, job: aligw, instance: a}
            exp_annotations: {summary: "The aligw node a does not answer. Another does."}
      - eval_time: 15m
        alertname: AligwDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No aligw node answers, so carriers may be unable to send files."}

  - name: record errors count by their share
    interval: 1m
    input_series:
      - {series: 'aligw_records_total{company="EXTEL"}', values: 0+100x30}
      - {series: 'aligw_record_errors_total{company="EXTEL"}', values: 0+20x30}
      - {series: 'aligw_records_total{company="EXCOM"}', values: 0+1000x30}
      - {series: 'aligw_record_errors_total{company="EXCOM"}', values: 0+20x30}
    alert_rule_test:
      - eval_time: 30m
        alertname: AligwManyRecordErrors
        exp_alerts:
          - exp_labels: {severity: warning, company: EXTEL}
            exp_annotations: {summary: "Over a tenth of the last day's records from EXTEL had errors."}
