package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/config"
	"aligw/internal/store"
	"aligw/mailbox"
)

func mailboxCommand() *cobra.Command {
	return group("mailbox", "Look into a company's mailbox, or put a file in it",
		mailboxListCommand(), mailboxGetCommand(), mailboxPutCommand(), mailboxResendCommand(), mailboxRerouteCommand())
}

func mailboxListCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use:   "list COMPANY [download|archive|upload]",
		Short: "List a folder, oldest first; the default is download",
		Args:  cobra.RangeArgs(1, 2),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			folder := mailbox.DownloadFolder
			if len(args) > 1 {
				folder = mailbox.Folder(args[1])
			}
			if !slices.Contains([]mailbox.Folder{mailbox.DownloadFolder, mailbox.ArchiveFolder, mailbox.UploadFolder}, folder) {
				return usageErrorf("there is no folder %q", folder)
			}
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			files, err := in.Office.Mailbox(company.ID, commandActor()).List(cmd.Context(), folder, mailbox.Page{})
			if err != nil {
				return err
			}
			return showList(cmd, "files", files, func(t *printer) {
				t.row("NAME", "BYTES", "CREATED")
				for _, file := range files {
					t.row(file.Name, file.Size, in.clock(file.Created))
				}
			})
		}),
	})
}

func mailboxGetCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "get COMPANY NAME",
		Short: "Write a file in download or archive to standard output, without collecting it",
		Args:  cobra.ExactArgs(2),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			box := in.Office.Mailbox(company.ID, commandActor())
			file, err := box.Stat(cmd.Context(), mailbox.DownloadFolder, args[1])
			if errors.Is(err, mailbox.ErrNotFound) {
				file, err = box.Stat(cmd.Context(), mailbox.ArchiveFolder, args[1])
			}
			if err != nil {
				return fmt.Errorf("%q in the mailbox of %s: %w", args[1], company.ID, err)
			}
			content, err := box.Open(cmd.Context(), file)
			if err != nil {
				return err
			}
			_, err = io.Copy(cmd.OutOrStdout(), content.Stream())
			return err
		}),
	}
}

func mailboxPutCommand() *cobra.Command {
	var name string
	cmd := withReason(&cobra.Command{
		Use: "put COMPANY FILE", Short: "Post a file to a company's download folder, and so to its pushes", Args: cobra.ExactArgs(2),
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			content, err := os.Open(args[1])
			if err != nil {
				return err
			}
			defer content.Close()
			posting := mailbox.Posting{Name: cmp.Or(name, filepath.Base(args[1])), Content: content, Order: orderOf(cmd)}
			file, err := in.Office.Post(cmd.Context(), company.ID, posting)
			if err != nil {
				return err
			}
			return say(cmd, "%s: posted %s, %d bytes", company.ID, file.Name, file.Size)
		}),
	})
	cmd.Flags().StringVar(&name, "name", "", "its name in the mailbox (default: the file's own)")
	return cmd
}

func mailboxResendCommand() *cobra.Command {
	cmd := withJSON(withReason(&cobra.Command{
		Use: "resend COMPANY [NAME...]", Short: "Offer and push archived files again, by name or with --since", Args: cobra.MinimumNArgs(1),
		RunE: onInstallation(resendFiles),
	}))
	cmd.Flags().String("since", "", "every archived file that was posted since "+momentUsage)
	return cmd
}

func resendFiles(cmd *cobra.Command, in *installation, args []string) error {
	since, err := in.moment(cmd, "since")
	if err != nil {
		return err
	}
	names := args[1:]
	if since.IsZero() == (len(names) == 0) {
		return usageErrorf("give either names or --since")
	}
	company, err := in.company(args[0])
	if err != nil {
		return err
	}
	var files []mailbox.File
	if len(names) > 0 {
		files, err = in.Office.Resend(cmd.Context(), orderOf(cmd), company.ID, names)
	} else {
		files, err = in.Office.ResendSince(cmd.Context(), orderOf(cmd), company.ID, since)
	}
	if err != nil {
		return err
	}
	if len(files) == 0 {
		return fmt.Errorf("the archive of %s has no file that was posted since %s, "+
			"leaving out the rejection notices of files that were accepted later", company.ID, in.clock(since))
	}
	return showList(cmd, "files", files, func(t *printer) {
		for _, file := range files {
			t.line("%s: resent %s", company.ID, file.Name)
		}
	})
}

func mailboxRerouteCommand() *cobra.Command {
	var to string
	var drop bool
	cmd := withReason(&cobra.Command{
		Use: "reroute COMPANY DESTINATION", Short: "Move what waits for a destination to another push, or drop it", Args: cobra.ExactArgs(2),
		Long: "Move what waits for a destination to another push, or drop it. `aligw status` names the destinations.\n" +
			"The files themselves stay in the mailbox.",
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			if drop == (to != "") {
				return usageErrorf("give either --to or --drop")
			}
			company := config.Company{Sender: dialect.Sender{ID: "gateway"}} // alert mail belongs to no company
			if queue, _ := store.SplitMailQueue(mailbox.Destination(args[1])); queue != mailbox.AlertDestination {
				var err error
				if company, err = in.company(args[0]); err != nil {
					return err
				}
			}
			from := mailbox.Route{Company: company.ID, Destination: mailbox.Destination(args[1])}
			parcels, err := in.Office.Reroute(cmd.Context(), orderOf(cmd), from, mailbox.Destination(to))
			if err != nil {
				return err
			}
			fate := "moved to " + to
			if drop {
				fate = "dropped"
			}
			return say(cmd, "%s: %d waiting for %s %s", company.ID, parcels, from.Destination, fate)
		}),
	})
	cmd.Flags().StringVar(&to, "to", "", "the name of the push that takes it over")
	cmd.Flags().BoolVar(&drop, "drop", false, "give up on delivering it")
	return cmd
}
