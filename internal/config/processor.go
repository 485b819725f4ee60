package config

import (
	"fmt"
	"strings"
	"time"
)

// A ProcessorType is a way to hand files on.
type ProcessorType string

// The types of processor.
const (
	Builtin ProcessorType = "builtin"
	Exec    ProcessorType = "exec"
	HTTP    ProcessorType = "http"
	Spool   ProcessorType = "spool"
)

// A Processor takes a company's accepted files. Only the fields of its Type are
// set. Two that are reflect.DeepEqual behave alike.
type Processor struct {
	Type    ProcessorType
	Timeout time.Duration // all but Builtin

	Command Command // Exec

	URL   string // HTTP
	TLS   ClientTLS
	Token Secret

	FilesDir, RepliesDir string // Spool

	Ledger Ledger // Builtin
}

// A Command is a program and its arguments, which no shell reads.
type Command struct {
	Args []string // empty is no command
	Dir  string   // where it runs: the config file's folder
}

// Ledger holds the built-in processor's switches.
type Ledger struct {
	CheckAddresses        bool
	InsertAsChange        bool
	ChangeAsInsert        bool
	MigrateAsInsert       bool
	IgnoreMissingOnDelete bool
	CheckCustomerCode     bool
	CheckPilotMatch       bool
	CheckOrderDates       bool
	MigrateWait           time.Duration // 0 never waits
	Classes               string        // of service, a character each; none is the dialect's
	Prefixes              []string      // NPA and NXX as six digits; none allows all
}

func readProcessor(s *section) Processor {
	p := Processor{Type: Builtin}
	if !s.empty() {
		p.Type = need(s, "type", oneOf(Builtin, Exec, HTTP, Spool))
	}
	switch p.Type {
	case Builtin:
		p.Ledger = readLedger(s)
	case Exec:
		s.require("command")
		p.Command = readCommand(s, "command")
		p.Timeout = get(s, "timeout", 10*time.Minute, parseDuration)
	case HTTP:
		p.URL = need(s, "url", webAddress("https", "http"))
		p.TLS = readClientTLS(s)
		p.Token = get(s, "token_file", Secret{}, fromFile(s.file, parseSecretLine))
		p.Timeout = get(s, "timeout", 10*time.Minute, parseDuration)
	case Spool:
		p.FilesDir = s.spool("files_dir")
		p.RepliesDir = s.spool("replies_dir")
		p.Timeout = get(s, "timeout", time.Hour, parseDuration)
	}
	s.refuseUnasked(chosen("type", p.Type), "command", "timeout", "url", "ca_file", "cert_file", "key_file", "token_file",
		"files_dir", "replies_dir", "check_addresses", "insert_as_change", "change_as_insert", "migrate_as_insert",
		"ignore_missing_on_delete", "check_customer_code", "check_pilot_match", "check_order_dates", "migrate_wait",
		"classes_of_service", "prefixes")
	return p
}

func readLedger(s *section) Ledger {
	return Ledger{
		CheckAddresses:        get(s, "check_addresses", true, parseBool),
		InsertAsChange:        get(s, "insert_as_change", false, parseBool),
		ChangeAsInsert:        get(s, "change_as_insert", false, parseBool),
		MigrateAsInsert:       get(s, "migrate_as_insert", false, parseBool),
		IgnoreMissingOnDelete: get(s, "ignore_missing_on_delete", false, parseBool),
		CheckCustomerCode:     get(s, "check_customer_code", false, parseBool),
		CheckPilotMatch:       get(s, "check_pilot_match", false, parseBool),
		CheckOrderDates:       get(s, "check_order_dates", false, parseBool),
		MigrateWait:           get(s, "migrate_wait", 30*24*time.Hour, parseDurationOrZero),
		Classes:               strings.Join(list(s, "classes_of_service", parseClasses), ""),
		Prefixes:              list(s, "prefixes", parsePrefix),
	}
}

func readCommand(s *section, key string) Command {
	args := s.words(key)
	if len(args) == 0 {
		return Command{}
	}
	if strings.Contains(args[0], "/") { // a bare name is looked up in PATH
		args[0] = s.file.resolve(args[0])
	}
	return Command{Args: args, Dir: s.file.dir}
}

func parsePrefix(text string) (string, error) {
	digits := strings.Replace(text, "-", "", 1)
	if len(digits) != 6 || strings.Trim(digits, "0123456789") != "" {
		return "", fmt.Errorf("%q is not an area code and a prefix, such as 204555 or 204-555", text)
	}
	return digits, nil
}

func parseClasses(text string) (string, error) {
	classes := strings.ToUpper(text)
	if classes == "" || strings.Trim(classes, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
		return "", fmt.Errorf("%q is not a class of service; list digits and letters, such as [1, 2, V]", text)
	}
	return classes, nil
}
