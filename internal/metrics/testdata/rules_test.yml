# For `promtool test rules`.
rule_files: [../../../deploy/prometheus-rules.yml]
tests:
  - name: two nodes raise one alert, in the gateway's words
    interval: 1m
    input_series:
      - {series: 'aligw_finding{rule="stalled", severity="critical", company="EXTEL", text="It has stalled.", instance="a"}', values: 1x20}
      - {series: 'aligw_finding{rule="stalled", severity="critical", company="EXTEL", text="It has stalled.", instance="b"}', values: 1x20}
    alert_rule_test:
      - eval_time: 10m
        alertname: AligwFinding
        exp_alerts:
          - exp_labels: {rule: stalled, severity: critical, company: EXTEL, text: It has stalled.}
            exp_annotations: {summary: It has stalled.}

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
