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

	"aligw/mailbox"
)

func mailboxCommand() *cobra.Command {
	return group("mailbox", "Look into a company's mailbox, or put a file in it",
		mailboxListCommand(), mailboxGetCommand(), mailboxPutCommand(), mailboxResendCommand(), mailboxRerouteCommand())
}

func mailboxListCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "list COMPANY [download|archive|upload]", Short: "List a folder, oldest first; the default is download", Args: cobra.RangeArgs(1, 2),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			folder := mailbox.DownloadFolder
			if len(args) > 1 {
				folder = mailbox.Folder(args[1])
			}
			if !slices.Contains([]mailbox.Folder{mailbox.DownloadFolder, mailbox.ArchiveFolder, mailbox.UploadFolder}, folder) {
				return wrongCallf("there is no folder %q", folder)
			}
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			files, err := in.office.Mailbox(company.ID, commandActor()).List(cmd.Context(), folder, mailbox.Page{})
			if err != nil {
				return err
			}
			list := struct {
				Files []mailbox.File `json:"files"`
			}{append([]mailbox.File{}, files...)}
			return show(cmd, list, func(t *table) {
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
		Use: "get COMPANY NAME", Short: "Write a file in download or archive to standard output, without collecting it", Args: cobra.ExactArgs(2),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			box := in.office.Mailbox(company.ID, commandActor())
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
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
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
			file, err := in.office.Post(cmd.Context(), company.ID, posting)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: posted %s, %d bytes\n", company.ID, file.Name, file.Size)
			return err
		}),
	})
	cmd.Flags().StringVar(&name, "name", "", "its name in the mailbox (default: the file's own)")
	return cmd
}
