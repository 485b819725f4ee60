package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"aligw/internal/auth"
)

func credentialCommand() *cobra.Command {
	return group("credential", "Make a credential for a user or an operator",
		credentialPasswordCommand(), credentialTokenCommand(), credentialTOTPCommand())
}

func credentialPasswordCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "password",
		Short: "Read a password of 12 or more characters from standard input, and print its hash, for password_hash",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			password, err := readPassword(cmd)
			if err != nil {
				return err
			}
			if err := auth.CheckNewPassword(password); err != nil {
				return err
			}
			return say(cmd, "%s", auth.HashPassword(password))
		},
	}
}

func readPassword(cmd *cobra.Command) (string, error) {
	if in, ok := cmd.InOrStdin().(*os.File); ok && term.IsTerminal(int(in.Fd())) {
		return askPassword(cmd.Context(), int(in.Fd()), cmd.ErrOrStderr())
	}
	// A byte-order mark or a last line break is the editor's, not the password's.
	text := transform.NewReader(cmd.InOrStdin(), textunicode.BOMOverride(transform.Nop))
	data, err := io.ReadAll(io.LimitReader(text, 2*auth.MaxPasswordBytes))
	return strings.TrimRight(string(data), "\r\n"), err
}

// askPassword asks twice, without echo, and gives the terminal back on Ctrl-C too.
func askPassword(ctx context.Context, terminal int, prompts io.Writer) (string, error) {
	state, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	var answers [2][]byte
	for i, prompt := range []string{"Password: ", "Again: "} {
		fmt.Fprint(prompts, prompt)
		read := make(chan error, 1)
		go func() {
			var err error
			answers[i], err = term.ReadPassword(terminal)
			read <- err
		}()
		select {
		case err = <-read:
		case <-ctx.Done():
			err = errors.Join(context.Cause(ctx), term.Restore(terminal, state))
		}
		fmt.Fprintln(prompts)
		if err != nil {
			return "", err
		}
	}
	if string(answers[0]) != string(answers[1]) {
		return "", errors.New("the two passwords differ")
	}
	return string(answers[0]), nil
}

func credentialTokenCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use:   "token",
		Short: "Make a bearer token for a user, and its digest for token_sha256",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			token, digest := auth.NewToken()
			return show(cmd, map[string]string{"token": token, "token_sha256": digest.String()}, func(t *printer) {
				t.row("token:", token)
				t.row("token_sha256:", digest)
			})
		},
	})
}

func credentialTOTPCommand() *cobra.Command {
	var out string
	cmd := withJSON(&cobra.Command{
		Use:   "totp [USER]",
		Short: "Make a secret for one-time codes, and the URL for an authenticator app",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			secret, url := auth.NewTOTPSecret(optionalArg(args, "user"))
			if out != "" {
				if err := writeNewFile(out, secret+"\n", 0o600); err != nil {
					return err
				}
			}
			return show(cmd, map[string]string{"secret": secret, "url": url}, func(t *printer) {
				t.row("secret:", secret)
				t.row("url:", url)
			})
		},
	})
	cmd.Flags().StringVar(&out, "out", "", "also write the secret to a new `FILE`, for totp_secret_file")
	return cmd
}
