# Alert rules for aligw; see docs/monitoring.md. They expect the scrape job to be named "aligw".
# Every node reports the same figures, so the rules take the highest and alert once.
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

      - alert: AligwDatabaseDown
        expr: aligw_database_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot read its database, and takes no files."

      - alert: AligwStalled
        expr: max by (company) (aligw_stalled) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The processor of {{ $labels.company }} is stalled, and its files wait. The console shows why."

      - alert: AligwQueueSlow
        expr: max by (company) (aligw_queue_age_seconds) > 900 unless max by (company) (aligw_stalled) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A file of {{ $labels.company }} has waited {{ $value | humanizeDuration }} to be processed."

      - alert: AligwUndelivered
        expr: max by (company, destination) (aligw_undelivered_age_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Deliveries of {{ $labels.company }} to {{ $labels.destination }} are {{ $value | humanizeDuration }} behind."

      - alert: AligwSilent
        expr: max by (company) (aligw_silent) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.company }} has sent no file for longer than its expect_every."

      - alert: AligwRejectionNotCorrected
        expr: max by (company) (aligw_last_file_rejected) == 1
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "A file of {{ $labels.company }} was rejected, and no good one has followed for 4 hours."

      - alert: AligwFilesWaiting
        expr: max by (company) (aligw_waiting_files) > 0
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "Files of {{ $labels.company }} have waited 4 hours for their turn. A gap rejects them after 24."

      - alert: AligwAtDailyLimit
        expr: max by (company) (aligw_at_limit) == 1
        for: 5m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.company }} has used the day's allowance."

      - alert: AligwManyRecordErrors
        expr: |
          max by (company) (increase(aligw_record_errors_total[1d])) > 20
          and max by (company) (increase(aligw_record_errors_total[1d]) / increase(aligw_records_total[1d])) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Over a tenth of the last day's records from {{ $labels.company }} had errors."

      - alert: AligwConcern
        expr: max by (company, trouble) (aligw_concern) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ or $labels.company \"The gateway\" }} has the trouble {{ $labels.trouble }}. The console says what to do."

      - alert: AligwCertificateExpiring
        expr: aligw_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.listener }} certificate of {{ $labels.instance }} expires within 14 days."
