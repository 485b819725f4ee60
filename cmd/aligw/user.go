package main

import (
	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/config"
	"aligw/internal/config/edit"
	"aligw/internal/sheet"
)

const allowFromUsage = "the only `NETWORKS` from which the user may log in, such as 192.0.2.0/24"

func userCommand() *cobra.Command {
	return group("user", "Add, reset or remove a carrier's user or an operator in the config",
		userAddCommand(), userResetCommand(), userRemoveCommand())
}

func userAddCommand() *cobra.Command {
	var user edit.User
	cmd := withSheet(&cobra.Command{
		Use:     "add NAME (--company ID | --role ROLE)",
		Short:   "Add a carrier's user or an operator",
		Long:    "Add a carrier's user or an operator. Unless a flag names a credential, it gets a new password.",
		Example: "  aligw user add extel-batch --company EXTEL --token\n  aligw user add duty --role admin",
		Args:    cobra.ExactArgs(1),
		RunE: onConfigFile(func(cmd *cobra.Command, path string, args []string) (_ edit.Result, err error) {
			user.Name = args[0]
			if user.Credentials, err = credentialsOf(cmd); err != nil {
				return edit.Result{}, err
			}
			return edit.AddUser(cmd.Context(), path, user)
		}),
	})
	flags := withCredentials(cmd).Flags()
	flags.StringVar(&user.Company, "company", "", "for a carrier's user, its company's `ID`")
	flags.StringVar((*string)(&user.Role), "role", "", "for an operator, the `ROLE`: admin, or viewer, who cannot act")
	flags.StringSliceVar(&user.AllowFrom, "allow-from", nil, allowFromUsage)
	cmd.MarkFlagsOneRequired("company", "role")
	cmd.MarkFlagsMutuallyExclusive("company", "role")
	return cmd
}

func userResetCommand() *cobra.Command {
	var keepOthers bool
	cmd := withSheet(&cobra.Command{
		Use:   "reset NAME",
		Short: "Replace a user's credentials, which ends its sessions",
		Long: "Withdraw all of a user's credentials, SSH keys and certificates too, and give it those that the flags name.\n" +
			"With none named, it gets a new password if it had one, and a new token if it had one.",
		Example: "  aligw user reset extel\n  aligw user reset extel --password --keep-others",
		Args:    cobra.ExactArgs(1),
		RunE: onConfigFile(func(cmd *cobra.Command, path string, args []string) (edit.Result, error) {
			credentials, err := credentialsOf(cmd)
			if err != nil {
				return edit.Result{}, err
			}
			return edit.ResetUser(cmd.Context(), path, args[0], credentials, keepOthers)
		}),
	})
	withCredentials(cmd).Flags().BoolVar(&keepOthers, "keep-others", false, "keep the kinds of credential that are not replaced")
	return cmd
}

func userRemoveCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "remove NAME", Short: "Remove a user or an operator, which ends its sessions", Args: cobra.ExactArgs(1),
		RunE: onConfigFile(func(cmd *cobra.Command, path string, args []string) (edit.Result, error) {
			return edit.RemoveUser(cmd.Context(), path, args[0])
		}),
	})
}

// withCredentials gives a command the flags that name a user's credentials; see credentialsOf.
func withCredentials(cmd *cobra.Command) *cobra.Command {
	flags := cmd.Flags()
	flags.Bool("password", false, "make a password")
	flags.Bool("password-stdin", false, "read a password from standard input, or ask for it on a terminal")
	flags.Bool("token", false, "make a bearer token, for the API")
	flags.StringArray("ssh-key", nil, "a `FILE` of SSH public keys, or one such key; may be repeated")
	cmd.MarkFlagsMutuallyExclusive("password", "password-stdin")
	return cmd
}

func credentialsOf(cmd *cobra.Command) (c edit.Credentials, err error) {
	c.NewPassword = flagOn(cmd, "password")
	c.NewToken = flagOn(cmd, "token")
	// GetStringArray would drop an empty name, and the user would get a password that nobody asked for.
	c.SSHKeys = cmd.Flag("ssh-key").Value.(interface{ GetSlice() []string }).GetSlice()
	if flagOn(cmd, "password-stdin") {
		c.Password = new(string)
		*c.Password, err = readPassword(cmd)
	}
	return c, err
}

// An editReport is what a command that changed the config prints.
type editReport struct {
	Path    string            `json:"path"`
	Changes []string          `json:"changes"`
	Company dialect.CompanyID `json:"company,omitzero"`
	User    string            `json:"user,omitzero"`
	edit.Secrets
	Console  string       `json:"console,omitzero"`
	Sheet    *sheet.Sheet `json:"sheet,omitzero"`
	Warnings []string     `json:"warnings"`
}

// onConfigFile makes a command's RunE out of a change to the config file. With withSheet, it also says where to log in.
func onConfigFile(change func(cmd *cobra.Command, path string, args []string) (edit.Result, error)) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		path, err := config.Find(flagText(cmd, "config"))
		if err != nil {
			return err
		}
		result, err := change(cmd, path, args)
		if err != nil {
			return err
		}
		report := editReport{
			Path: path, Changes: append([]string{}, result.Changes...), Company: result.Company, User: result.User,
			Secrets: result.Secrets, Warnings: append([]string{}, result.Warnings...),
		}
		if address := cmd.Flag("address"); address != nil {
			report.addAddresses(cmd, result.Config, address.Value.String())
		}
		defer warn(cmd, report.Warnings...)
		return show(cmd, report, report.print)
	}
}

// addAddresses says where to log in: the sheet for a carrier's user, the console for an operator.
func (r *editReport) addAddresses(cmd *cobra.Command, cfg *config.Config, address string) {
	company, err := cfg.Company(string(r.Company))
	if err != nil { // an operator has none
		if r.Console = sheet.ConsoleURL(cfg); r.Console == "" {
			r.Warnings = append(r.Warnings, "there is no console to sign in to until the config has admin.listen")
		}
		return
	}
	r.Sheet = sheet.Make(cmd.Context(), cfg, company, address)
	r.Warnings = append(r.Warnings, r.Sheet.Warnings...)
	if next := r.Sheet.NextSequence; cmd.Flags().Changed("first-sequence") && next != 0 && next != company.FirstSequence {
		r.Warnings = append(r.Warnings,
			"the database has a file number for this company already, and it outranks --first-sequence; see `aligw sequence set`")
	}
}

func (r editReport) print(t *printer) {
	if len(r.Changes) == 0 {
		t.line("%s has these credentials already.", r.User)
	} else {
		t.line("Changed %s; a running gateway follows by itself.", r.Path)
	}
	for _, change := range r.Changes {
		t.line("  %s", change)
	}
	printLogin(t, r.User, r.Secrets, r.Console)
	if r.Sheet == nil {
		return
	}
	t.line("")
	if site := r.Sheet.HTTPS; site != nil && site.CertificateFile != "" {
		t.line("Send the carrier the sheet below, with a copy of %s. Neither holds a secret.", site.CertificateFile)
	} else {
		t.line("Send the carrier the sheet below. It holds no secret.")
	}
	t.line("")
	printSheet(t, r.Sheet)
}

func printLogin(t *printer, user string, secrets edit.Secrets, console string) {
	if secrets != (edit.Secrets{}) {
		t.line("")
		t.line("This login is shown only now. Keep it safe, and do not send it by e-mail.")
		t.row("  user:", user)
	}
	for _, row := range [][2]string{{"  password:", secrets.Password}, {"  token:", secrets.Token}, {"  console:", console}} {
		if row[1] != "" {
			t.row(row[0], row[1])
		}
	}
}
