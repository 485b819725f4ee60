package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"aligw/internal/records"
)

func reportCommand() *cobra.Command {
	cmd := withPeriod(withCSV(withJSON(&cobra.Command{
		Use: "report [COMPANY]", Short: "Sum up each company's files, errors and times, for a month or any period", Args: cobra.MaximumNArgs(1),
		Example: "  aligw report --month 2026-11\n  aligw report --since 2026-10-01 --until 2027-01-01 --csv",
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			since, until, err := in.reportPeriod(cmd)
			if err != nil {
				return err
			}
			company, err := in.companyOrFormer(cmd, optionalArg(args, ""))
			if err != nil {
				return err
			}
			in.catchUp(cmd, company)
			report, err := in.Records.Report(cmd.Context(), company, since, until)
			if err != nil {
				return err
			}
			if flagOn(cmd, "csv") {
				warn(cmd, report.Notes...)
				return report.WriteCSV(cmd.OutOrStdout())
			}
			return show(cmd, report, func(t *printer) { in.printReport(t, report) })
		}),
	})))
	cmd.Flags().String("month", "", "a month such as 2026-11, in the gateway's time zone (default: this one)")
	cmd.MarkFlagsMutuallyExclusive("month", "since")
	cmd.MarkFlagsMutuallyExclusive("month", "until")
	return cmd
}

func (in *installation) reportPeriod(cmd *cobra.Command) (since, until time.Time, err error) {
	const layout = "2006-01"
	now := in.Office.Now().In(in.Config.Location)
	switch since, until, err = in.period(cmd); {
	case err != nil:
	case since.IsZero() && until.IsZero():
		month := cmp.Or(flagText(cmd, "month"), now.Format(layout))
		if since, err = time.ParseInLocation(layout, month, in.Config.Location); err != nil {
			err = usageErrorf("--month takes a year and a month, such as 2026-11, not %q", month)
		}
		until = since.AddDate(0, 1, 0)
	case since.IsZero():
		err = usageErrorf("--until needs --since")
	case !since.Before(cmp.Or(until, now)):
		err = usageErrorf("--since must be before --until, which is the first moment after the period")
	}
	return since, cmp.Or(until, now), err
}

func (in *installation) printReport(t *printer, r records.Report) {
	times := func(t records.Times) string {
		if t.Count == 0 {
			return ""
		}
		return fmt.Sprintf("median %s, 95th percentile %s", records.Length(*t.Median), records.Length(*t.P95))
	}
	t.line("From %s until %s", in.clock(r.Since), in.clock(r.Until))
	for _, f := range r.Companies {
		t.line("")
		t.line("%s", cmp.Or(string(f.Company), "No company"))
		t.row("  Files:", f.Files)
		t.row("  Rejections:", f.Rejections)
		t.row("  Records:", f.Records)
		if f.ErrorRate != nil {
			t.row("  Errors:", fmt.Sprintf("%d (%.2f%%)", f.Errors, 100**f.ErrorRate))
		}
		t.row("  Commonest codes:", f.CodeCounts())
		t.row("  Time to reply:", times(f.TimeToReply))
		t.row("  Errors closed:", fmt.Sprintf("%d corrected, %d dismissed or withdrawn", f.TimeToCorrect.Count, f.Dismissed))
		t.row("  Time to correct:", times(f.TimeToCorrect))
		o := f.OpenErrors
		t.row("  Open errors now:", fmt.Sprintf("%d, of which %d overdue; %d more waiting", o.Open, o.Overdue, o.Waiting))
		t.row("  By age:", fmt.Sprintf("%d under a day, %d of 1 to 7 days, %d of 7 to 30, %d older", o.UnderDay, o.Days, o.Weeks, o.Older))
	}
	for _, note := range r.Notes {
		t.line("")
		t.line("%s", note)
	}
}
