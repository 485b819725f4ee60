package main

import (
	"fmt"
	"net"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/config/edit"
	"aligw/internal/sheet"
)

func companyCommand() *cobra.Command {
	return group("company", "Add a carrier to the config, and print the sheet to send it", companyAddCommand(), companySheetCommand())
}

func companyAddCommand() *cobra.Command {
	var (
		company edit.Company
		user    edit.User
		noUser  bool
	)
	cmd := withSheet(&cobra.Command{
		Use:   "add ID --dialect DIALECT",
		Short: "Add a company and its first user",
		Long: "Add a company and its first user to the config, and print the user's credential and the sheet to send.\n" +
			"Unless a flag names a credential, the user gets a new password.",
		Example: `  aligw company add EXTEL --dialect mts --name "Example Telephone" --ssh-key extel.pub`,
		Args:    cobra.ExactArgs(1),
		RunE: onConfigFile(func(cmd *cobra.Command, path string, args []string) (_ edit.Result, err error) {
			company.ID = args[0]
			if flag := cmd.Flag("first-sequence"); flag.Changed {
				if company.FirstSequence, err = parsePositive("--first-sequence", flag.Value.String()); err != nil {
					return edit.Result{}, err
				}
			}
			if company.DropDir != "" { // the config would read a relative path from its own folder
				if company.DropDir, err = filepath.Abs(company.DropDir); err != nil {
					return edit.Result{}, err
				}
			}
			if noUser {
				return edit.AddCompany(cmd.Context(), path, company, nil)
			}
			if user.Credentials, err = credentialsOf(cmd); err != nil {
				return edit.Result{}, err
			}
			return edit.AddCompany(cmd.Context(), path, company, &user)
		}),
	})
	flags := withCredentials(cmd).Flags()
	flags.StringVar(&company.Dialect, "dialect", "", "its file format: mts, mts-t911, bell, west, nena-1, nena-2.1, nena-3.1 or nena-4")
	flags.StringVar(&company.Name, "name", "", "its full name")
	flags.StringVar(&company.Code, "code", "", "for bell, the two letters in its file names")
	flags.StringSliceVar(&company.RecordIDs, "record-ids", nil, "all the company `IDs` that its records may carry (default its own)")
	flags.String("first-sequence", "1", "its first file number `N`, if it has been sending to another system")
	flags.StringSliceVar(&company.Email, "email", nil, "`ADDRESSES` that hear how each file ended")
	flags.StringVar(&company.Phone, "phone", "", "its 24-hour telephone `NUMBER`, which call takers are shown")
	flags.StringVar(&company.DropDir, "drop-dir", "", "a `FOLDER` into which an NDM node or an FTP server writes its files")
	flags.StringVar(&user.Name, "user", "", "the first user's `NAME` (default the ID in lower case)")
	flags.StringSliceVar(&user.AllowFrom, "allow-from", nil, allowFromUsage)
	flags.BoolVar(&noUser, "no-user", false, "add no user, as for a company with a drop folder")
	for _, flag := range []string{"user", "allow-from", "password", "password-stdin", "token", "ssh-key"} {
		cmd.MarkFlagsMutuallyExclusive("no-user", flag)
	}
	_ = cmd.MarkFlagRequired("dialect") // it exists
	return cmd
}

func companySheetCommand() *cobra.Command {
	return withSheet(&cobra.Command{
		Use: "sheet COMPANY", Short: "Print a company's addresses, fingerprints, file name and next file number", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			company, err := cfg.Company(args[0])
			if err != nil {
				return err
			}
			s := sheet.Make(cmd.Context(), cfg, company, flagText(cmd, "address"))
			defer warn(cmd, s.Warnings...)
			return show(cmd, s, func(t *printer) { printSheet(t, s) })
		},
	})
}

// withSheet gives a command that prints a sheet its --address and --json.
func withSheet(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Var(new(hostFlag), "address", "the gateway's `NAME` or IP address as carriers reach it, for the sheet")
	return withJSON(cmd)
}

// A hostFlag is a host name or an IP address.
type hostFlag string

func (h *hostFlag) String() string { return string(*h) }
func (h *hostFlag) Type() string   { return "string" }

func (h *hostFlag) Set(text string) error {
	if net.ParseIP(text) == nil && !regexp.MustCompile(`^[\w.-]+$`).MatchString(text) {
		return fmt.Errorf("%q is not a host name or an IP address; the ports come from the config", text)
	}
	*h = hostFlag(text)
	return nil
}

func printSheet(t *printer, s *sheet.Sheet) {
	if s.Host == "" {
		t.line("Sending 9-1-1 location files")
	} else {
		t.line("Sending 9-1-1 location files to %s", s.Host)
	}
	t.line("")
	if s.Name != string(s.Company) {
		t.row("Company:", s.Name)
	}
	t.row("Company ID:", s.Company)
	for _, u := range s.Users {
		t.row("User:", fmt.Sprintf("%s (%s)", u.Name, strings.Join(u.Credentials, ", ")))
		for _, network := range u.AllowFrom {
			t.row("  Only from:", network)
		}
	}
	if s.SFTP != nil {
		t.row("SFTP:", s.SFTP.Host+", port "+s.SFTP.Port)
		for _, key := range s.SFTP.HostKeys {
			t.row("  Host key:", key.Fingerprint+" ("+key.Type+")")
		}
	}
	if s.HTTPS != nil {
		t.row("Web site:", s.HTTPS.URL)
		t.row("  API:", s.HTTPS.URL+"v1/openapi.yaml")
		t.row("  Certificate SHA-256:", s.HTTPS.Certificate)
	}
	for _, address := range s.Kermit {
		t.row("Kermit over TCP:", address)
	}
	if s.DropDir != "" {
		t.row("Drop folder:", s.DropDir)
	}
	t.row("File format:", s.Dialect)
	if s.NextSequence != 0 {
		t.row("First file number:", s.NextSequence)
		if s.AnyName {
			t.row("File name:", "any, such as "+s.NextName+"; the file number goes in the header")
		} else {
			t.row("File name:", s.NextName)
		}
	}
	if s.FilesPerDay != 0 {
		t.row("Files a day:", s.FilesPerDay)
	}
	t.row("Folders:", "send to upload, and collect replies from download")
	if s.Help != "" {
		t.row("Help:", s.Help)
	}
}
