# Alert rules for aligw; see docs/monitoring.md. They expect the scrape job to be named "aligw".
# The gateway decides what is wrong with it (docs/health.md). Only that it does not answer is decided here.
groups:
  - name: aligw
    rules:
      - alert: AligwDown
        expr: absent(up{job="aligw"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No aligw node answers, so carriers may be unable to send files.

      - alert: AligwNodeDown
        expr: up{job="aligw"} == 0 and on () max(up{job="aligw"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The aligw node {{ $labels.instance }} does not answer. Another does."

      # Every node reports the same findings, so this takes the highest and alerts once.
      - alert: AligwFinding
        expr: max by (rule, severity, company, subject, node, text) (aligw_finding)
        for: 1m
        annotations:
          summary: "{{ $labels.text }}"
