package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/ali/exhibit23"
	"aligw/internal/config"
	"aligw/internal/keys"
	"aligw/internal/records"
)

// An aliQuery is the flags of `aligw ali query`.
type aliQuery struct {
	ali.Call
	address, serverCert, cert, key string
	raw                            bool
}

func aliQueryCommand() *cobra.Command {
	var q aliQuery
	cmd := withJSON(&cobra.Command{
		Use:   "query NUMBER",
		Short: "Ask the running gateway as a PSAP does, and show the answer as a call taker sees it",
		Args:  cobra.ExactArgs(1),
		Long: "The command is a client like any other, so one of ali.psaps must let it in: by its address, or by the certificate\n" +
			"given with --cert. It exits with 1 unless a record is found.",
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := q.complete(args[0]); err != nil {
				return err
			}
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			response, received, err := q.ask(cmd.Context(), cfg)
			if err != nil {
				return err
			}
			if q.raw {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), strings.TrimSpace(received))
			} else {
				err = showResponse(cmd, response)
			}
			if err == nil && response.Outcome() != alistore.Found {
				return errReported
			}
			return err
		},
	})
	flags := cmd.Flags()
	flags.StringVar((*string)(&q.Type), "type", string(alistore.Test),
		"the query's `TYPE`: T for a test, I for a call, R to repeat one, M for a manual query, U for a newer position")
	flags.StringVar(&q.ESRD, "esrd", "", "the cell sector's routing `DIGITS`, for a wireless call that comes with twenty digits")
	flags.StringVar(&q.address, "address", "", "the `HOST:PORT` to ask (default: ali.listen)")
	flags.StringVar(&q.serverCert, "server-cert", "", "a `FILE` with the certificate that the gateway must show (default: this node's)")
	flags.StringVar(&q.cert, "cert", "", "a `FILE` with a PSAP's certificate")
	flags.StringVar(&q.key, "key", "", "a `FILE` with that certificate's key (default: the same file)")
	flags.BoolVar(&q.raw, "xml", false, "print the XML as it came")
	cmd.MarkFlagsMutuallyExclusive("json", "xml")
	return cmd
}

func (q *aliQuery) complete(number string) (err error) {
	types := []alistore.QueryType{alistore.Test, alistore.Initial, alistore.Repeat, alistore.Manual, alistore.Update}
	if q.Type = alistore.QueryType(strings.ToUpper(string(q.Type))); !slices.Contains(types, q.Type) {
		return usageErrorf("--type takes one of %s, not %q", choicesText(types), q.Type)
	}
	if q.Key, err = parseTelephoneNumber(number); err != nil {
		return err
	}
	if q.ESRD != "" {
		q.ESRD, err = parseTelephoneNumber(q.ESRD)
	}
	return err
}

func (q *aliQuery) ask(ctx context.Context, cfg *config.Config) (response exhibit23.Document, received string, err error) {
	if cfg.ALI == nil {
		return response, "", records.ErrNoALI
	}
	host, port, err := net.SplitHostPort(cmp.Or(q.address, cfg.ALI.Listen))
	if err != nil {
		return response, "", usageErrorf("give --address as HOST:PORT, or set ali.listen")
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	secure, err := q.tlsConfig(cfg)
	if err != nil {
		return response, "", err
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	client, err := exhibit23.Dial(ctx, net.JoinHostPort(host, port), secure)
	if err != nil {
		return response, "", fmt.Errorf("the gateway cannot be reached; is it running? %w", err)
	}
	defer client.Close()
	if response, err = client.Ask(ctx, q.Call); errors.Is(err, exhibit23.ErrTurnedAway) {
		err = fmt.Errorf("%w, as it is for whoever is not among ali.psaps. "+
			"Give --cert, or add one for this machine, such as {id: TEST, allow_from: [%s]}", err, client.From())
	}
	return response, client.Received.String(), err
}

func (q *aliQuery) tlsConfig(cfg *config.Config) (*tls.Config, error) {
	if !cfg.ALI.TLS {
		return nil, nil
	}
	secure, err := keys.Pinned(cmp.Or(q.serverCert, cfg.ALI.CertFile, keys.CertificateFile(cfg.DataDir)))
	if err != nil {
		return nil, fmt.Errorf("read the gateway's certificate, which it makes when it first runs: %w", err)
	}
	if q.cert == "" {
		return secure, nil
	}
	own, err := tls.LoadX509KeyPair(q.cert, cmp.Or(q.key, q.cert))
	if err != nil {
		return nil, fmt.Errorf("--cert and --key: %w", err)
	}
	secure.Certificates = []tls.Certificate{own}
	return secure, nil
}

func showResponse(cmd *cobra.Command, response exhibit23.Document) error {
	answer := struct {
		Type     string                       `json:"type"`
		Outcome  alistore.Outcome             `json:"outcome"`
		Elements map[string]exhibit23.Element `json:"elements"`
	}{response.Type, response.Outcome(), map[string]exhibit23.Element{}}
	for _, e := range response.Elements {
		answer.Elements[e.Tag] = e
	}
	return show(cmd, answer, func(t *printer) {
		for _, line := range response.Screen() {
			t.line("%s", line)
		}
	})
}
