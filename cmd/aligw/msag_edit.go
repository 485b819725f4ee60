package main

import (
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/msag"
	"aligw/internal/msag/exchange"
	"aligw/internal/ranges"
)

// withSelection gives a command the flags that pick ranges, but for the ESN.
func withSelection(cmd *cobra.Command, s *msag.Selection) *cobra.Command {
	flags := cmd.Flags()
	flags.StringVar(&s.Street, "street", "", "the street's whole `NAME`, such as \"N MAIN ST\"")
	flags.StringVar(&s.Community, "community", "", "its `COMMUNITY`")
	flags.StringVar(&s.State, "state", "", "its `STATE` or province")
	flags.StringVar(&s.County, "county", "", "its `COUNTY`, as the MSAG has it")
	flags.StringVar(&s.Low, "low", "", "the range's lowest house `NUMBER`")
	flags.StringVar(&s.High, "high", "", "the range's highest house `NUMBER`")
	flags.StringVar(&s.Parity, "parity", "", "the range's `SIDE` of the street: odd, even or both")
	return cmd
}

func msagEditCommand(
	use, short, example string, s *msag.Selection, edit func(*cobra.Command) (msag.Edit, error), required ...string,
) *cobra.Command {
	return withSelection(withRevision(&cobra.Command{
		Use: use, Short: short, Example: "  aligw msag " + use + " " + example, Args: cobra.NoArgs,
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			for _, name := range append([]string{"street", "community"}, required...) {
				if !cmd.Flags().Changed(name) {
					return usageErrorf("--%s is missing", name)
				}
			}
			e, err := edit(cmd)
			if err != nil {
				return err
			}
			return in.revise(cmd, msag.Input{}, func(guide *msag.Guide, input msag.Input) (msag.Report, error) {
				return guide.Edit(cmd.Context(), input, e)
			})
		}),
	}, "do it even if it strands too many telephone numbers, or joins two streets that share house numbers"), s)
}

// withValues gives a command --esn and --set; see valuesOf.
func withValues(cmd *cobra.Command, esn string) *cobra.Command {
	cmd.Flags().String("esn", "", esn)
	cmd.Flags().StringArray("set", nil, "give another field a value, as `HEADING=VALUE` with a heading of the MSAG's CSV; may be repeated")
	return cmd
}

func valuesOf(cmd *cobra.Command) (msag.Values, error) {
	values := msag.Values{}
	flags := map[string]ranges.Field{"esn": ranges.ESN, "new-low": ranges.Low, "new-high": ranges.High, "new-parity": ranges.Parity}
	for name, f := range flags {
		if cmd.Flags().Changed(name) {
			values[f] = flagText(cmd, name)
		}
	}
	pairs, _ := cmd.Flags().GetStringArray("set")
	for _, pair := range pairs {
		heading, value, ok := strings.Cut(pair, "=")
		switch f, known := exchange.FieldNamed(heading); {
		case !ok:
			return nil, usageErrorf("--set takes HEADING=VALUE, such as PSAP=EX01, not %q", pair)
		case !known || f == ranges.Date || f == ranges.Low || f == ranges.High:
			return nil, usageErrorf("--set cannot set %q; it takes the headings of `aligw msag export --format csv`, "+
				"but for the date and the house numbers", heading)
		case f >= ranges.Street && f <= ranges.PostDirectional:
			return nil, usageErrorf("a street's name is changed with `aligw msag rename`")
		default:
			values[f] = value
		}
	}
	return values, nil
}

func msagAddCommand() *cobra.Command {
	var s msag.Selection
	return withValues(msagEditCommand("add", "Add a range",
		`--street "BIRCH LN" --community SAMPLETON --low 1 --high 199 --parity odd --esn 101`, &s,
		func(cmd *cobra.Command) (msag.Edit, error) {
			values, err := valuesOf(cmd)
			return msag.Add(s, values), err
		}, "low", "high", "esn"), "the range's `ESN`")
}

func msagChangeCommand() *cobra.Command {
	var s msag.Selection
	cmd := withValues(msagEditCommand("change", "Give a range another ESN, other house numbers, or another value in any field",
		`--street "BIRCH LN" --community SAMPLETON --low 1 --new-high 299 --esn 102`, &s,
		func(cmd *cobra.Command) (msag.Edit, error) {
			values, err := valuesOf(cmd)
			if err == nil && len(values) == 0 {
				err = usageErrorf("say what is to change, with --esn, --new-low, --new-high, --new-parity or --set; " +
					"--low, --high and --parity only pick the range")
			}
			return msag.Alter(s, values), err
		}), "the new `ESN`")
	cmd.Flags().StringVar(&s.ESN, "old-esn", "", "only a range that has this `ESN` now")
	cmd.Flags().BoolVar(&s.Every, "every", false, "change every range that fits")
	cmd.Flags().String("new-low", "", "the new lowest house `NUMBER`")
	cmd.Flags().String("new-high", "", "the new highest house `NUMBER`")
	cmd.Flags().String("new-parity", "", "the new `SIDE`: odd, even or both")
	return cmd
}

func msagDeleteCommand() *cobra.Command {
	var s msag.Selection
	cmd := msagEditCommand("delete", "Delete a range", `--street "BIRCH LN" --community SAMPLETON --low 1 --high 199`, &s,
		func(*cobra.Command) (msag.Edit, error) { return msag.Delete(s), nil })
	cmd.Flags().StringVar(&s.ESN, "esn", "", "only a range that has this `ESN`")
	cmd.Flags().BoolVar(&s.Every, "every", false, "delete every range that fits")
	return cmd
}

func msagSplitCommand() *cobra.Command {
	var s msag.Selection
	var at string
	cmd := withValues(msagEditCommand("split", "Cut the ranges that run across a house number in two",
		`--street "BIRCH LN" --community SAMPLETON --at 100 --esn 102`, &s,
		func(cmd *cobra.Command) (msag.Edit, error) {
			values, err := valuesOf(cmd)
			return msag.Split(s, at, values), err
		}, "at"), "the upper part's `ESN`; default: the one that it has")
	cmd.Flags().StringVar(&at, "at", "", "the house `NUMBER` at which the upper part begins")
	return cmd
}

func msagRenameCommand() *cobra.Command {
	var s msag.Selection
	var to string
	cmd := msagEditCommand("rename", "Rename a street, carry its stored telephone numbers along, and tell their companies",
		`--street "ALDER ST" --to "VETERANS WAY" --community SAMPLETON`, &s,
		func(*cobra.Command) (msag.Edit, error) { return msag.Rename(s, to), nil }, "to")
	cmd.Flags().StringVar(&to, "to", "", "the whole new `NAME`")
	return cmd
}
