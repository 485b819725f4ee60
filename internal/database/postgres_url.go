package database

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// CheckURL says why a PostgreSQL URL cannot be used, without connecting. The error never holds the password.
func CheckURL(text string) error {
	_, _, err := parseURL(text)
	return err
}

// parseURL returns how to connect, and what to set once connected.
func parseURL(text string) (*pgx.ConnConfig, map[string]string, error) {
	config, err := pgx.ParseConfig(withWritableDefault(text))
	if failure, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		return nil, nil, fmt.Errorf("the database URL cannot be used: %s", withoutURL(*failure))
	} else if err != nil {
		return nil, nil, errors.New("the database URL is not of the form postgres://user@host/name")
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 5*time.Second)
	options := config.RuntimeParams // all that the driver does not know
	config.RuntimeParams = map[string]string{"application_name": cmp.Or(options["fallback_application_name"], "aligw")}
	settings := sessionSettings()
	dialer := &net.Dialer{Timeout: config.ConnectTimeout, KeepAliveConfig: net.KeepAliveConfig{Enable: true}}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		if err := takeOption(name, options[name], config, dialer, settings); err != nil {
			return nil, nil, fmt.Errorf("the database URL's option %s %w", name, err)
		}
	}
	config.DialFunc = dialer.DialContext
	return config, settings, nil
}

// withWritableDefault has a URL with several hosts find the one that takes writes.
func withWritableDefault(text string) string {
	const option = "target_session_attrs="
	_, query, hasQuery := strings.Cut(text, "?")
	switch {
	case strings.Contains("&"+query, "&"+option), os.Getenv("PGTARGETSESSIONATTRS") != "":
		return text
	case !hasQuery:
		text += "?"
	case query != "" && !strings.HasSuffix(query, "&"):
		text += "&"
	}
	return text + option + "read-write"
}

// withoutURL is the driver's reason alone. A failure to parse the URL itself may quote any part of it.
func withoutURL(failure pgconn.ParseConfigError) string {
	failure.ConnString = ""
	reason := strings.TrimPrefix(failure.Error(), "cannot parse ``: ")
	if before, _, quotes := strings.Cut(reason, "URL"); quotes {
		return before + "URL"
	}
	return reason
}

// takeOption deals with one of libpq's options (PostgreSQL's manual, 32.1.2). Any other name is a setting of the server's.
func takeOption(name, value string, config *pgx.ConnConfig, dialer *net.Dialer, settings map[string]string) error {
	only := func(taken ...string) error {
		if slices.Contains(taken, value) {
			return nil
		}
		return fmt.Errorf("can only be %s", strings.Join(taken, " or "))
	}
	switch name {
	case "application_name", "options", "client_encoding":
		config.RuntimeParams[name] = value
	case "fallback_application_name":
	case "keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count":
		return takeKeepAlive(name, value, dialer)
	case "gssencmode":
		return only("disable", "prefer")
	case "load_balance_hosts":
		return only("disable")
	case "sslcompression", "requiressl", "gssdelegation":
		return only("0")
	case "ssl_min_protocol_version":
		return only("TLSv1", "TLSv1.1", "TLSv1.2") // nothing older than 1.2 is ever used
	case "hostaddr", "sslcrl", "sslcrldir", "sslkeylogfile", "ssl_max_protocol_version", "requirepeer", "gsslib", "replication",
		"scram_client_key", "scram_server_key", "oauth_issuer", "oauth_client_id", "oauth_client_secret", "oauth_scope":
		return errors.New("is not supported; remove it")
	case "synchronous_commit":
		settings[name] = value
		return only("on", "local", "remote_write", "remote_apply")
	default:
		if strings.HasPrefix(name, "ssl") { // a slip in sslmode must not pass for one of the server's
			return errors.New("is not known; check its spelling")
		}
		settings[name] = value
	}
	return nil
}

func takeKeepAlive(name, value string, dialer *net.Dialer) error {
	n, err := strconv.Atoi(value)
	if err != nil || n < 0 {
		return errors.New("must be a whole number")
	}
	switch keep := &dialer.KeepAliveConfig; name {
	case "keepalives":
		if keep.Enable = n != 0; !keep.Enable {
			dialer.KeepAlive = -1
		}
	case "keepalives_idle":
		keep.Idle = time.Duration(n) * time.Second
	case "keepalives_interval":
		keep.Interval = time.Duration(n) * time.Second
	default:
		keep.Count = n
	}
	return nil
}
