// Package config reads the gateway's YAML file into typed settings.
//
// Each YAML mapping is a section, and has a read function that asks it for keys, giving a default and a parser for each.
// Those functions are the whole schema: a key that none asks for is unknown. A [Problem] is recorded with its line and
// reading goes on, so an [Error] has them all. A [Config] that [Load] returns is whole: values are checked, defaults
// filled in, paths absolute and secrets read. Nothing in it may be changed afterwards; [Watch] loads a new one when any
// file that went into it changes.
package config

import (
	"fmt"
	"log/slog"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"aligw/internal/auth"
	"aligw/internal/msag/exchange"
	"aligw/sequencing"
)

// Config is everything that the file says.
type Config struct {
	// Path is the file itself.
	Path string
	// Warnings are settings that are valid, but unlikely to be meant.
	Warnings []Problem

	Host              Host
	DataDir           string
	Database          Secret // a PostgreSQL URL; zero means SQLite in DataDir
	Location          *time.Location
	Holidays          []sequencing.Day
	Retention         time.Duration // 0 keeps everything
	LedgerRetention   time.Duration // of the ledger's history; 0 keeps all
	AlertAfter        time.Duration // how long work may wait
	ErrorDeadline     Deadline
	TemporarySuffixes []string // of files that are yet to be renamed, beside the usual ones
	Log               Log
	Limits            Limits

	// A listener that is nil is off.
	SFTP   *SFTP
	HTTPS  *TLSListener
	Admin  *TLSListener
	Kermit []KermitLine
	ALI    *ALI

	Processor  Processor
	SMTP       *SMTP // nil sends no mail
	AlertEmail []string
	MSAG       MSAG
	Operators  []auth.User
	Companies  []Company

	sources sources
}

// Logins returns the operators, every company's users, and their limits.
func (c *Config) Logins() auth.Settings {
	s := auth.Settings{Limits: c.Limits.Limits}
	s.Users = append(s.Users, c.Operators...)
	for _, company := range c.Companies {
		s.Users = append(s.Users, company.Users...)
	}
	return s
}

// Company finds a company by its ID, in any letter case.
func (c *Config) Company(id string) (Company, error) {
	for _, company := range c.Companies {
		if strings.EqualFold(string(company.ID), id) {
			return company, nil
		}
	}
	return Company{}, fmt.Errorf("there is no company %q in %s", id, c.Path)
}

// A Host is who runs the gateway, as its sites tell carriers. Either may be empty.
type Host struct {
	Name string
	Help string // how to reach a person
}

// A LogFormat is how log lines are written.
type LogFormat string

// The log formats.
const (
	LogText LogFormat = "text"
	LogJSON LogFormat = "json"
)

// Log says what is logged, and how.
type Log struct {
	Format LogFormat
	Level  slog.Level
}

// Limits are the bounds that hold for the whole gateway.
type Limits struct {
	auth.Limits
	LoginTimeout      time.Duration
	IdleTimeout       time.Duration
	OpenHandles       int // per connection
	StagedFiles       int // per company
	StagedFor         time.Duration
	NameBytes         int
	RejectionsPerDay  int   // stored, per company
	UploadMemoryBytes int64 // all uploads together
	UnacceptedBytes   int64 // per company
	MaxRecords        int   // per file
}

// MSAG says when deltas go out, and where whole MSAGs come in.
type MSAG struct {
	Schedule string // in cron's five fields; empty sends only on command
	WatchDir string // empty watches nothing
	Settle   time.Duration

	Map         exchange.Map
	MaxStranded *int // nil is no limit
}

func readConfig(s *section) *Config {
	c := &Config{
		Host:              part(s, "host", readHost),
		DataDir:           get(s, "data_dir", s.file.resolve("data"), s.file.path),
		Database:          readDatabase(s),
		Location:          get(s, "timezone", time.UTC, parseLocation),
		Holidays:          list(s, "holidays", parseDay),
		Retention:         time.Duration(get(s, "retention_days", 0, between(0, 36500))) * 24 * time.Hour,
		LedgerRetention:   time.Duration(get(s, "ledger_retention_days", 0, between(0, 36500))) * 24 * time.Hour,
		AlertAfter:        get(s, "alert_after", 15*time.Minute, parseDuration),
		ErrorDeadline:     get(s, "error_deadline", Deadline{BusinessDays: 2}, parseDeadline),
		TemporarySuffixes: list(s, "temporary_suffixes", parseSuffix),
		Log:               part(s, "log", readLog),
		Limits:            part(s, "limits", readLimits),
		SFTP:              optional(s, "sftp", readSFTP),
		HTTPS:             optional(s, "https", readTLSListener),
		Admin:             optional(s, "admin", readTLSListener),
		Processor:         part(s, "processor", readProcessor),
		SMTP:              optional(s, "smtp", readSMTP),
		MSAG:              part(s, "msag", readMSAG),
		Operators:         each(s, "operators", readOperator),
	}
	c.AlertEmail = c.readEmail(s, "alert_email")
	c.Companies = each(s, "companies", c.readCompany)
	if c.Limits.UnacceptedBytes == 0 {
		c.Limits.UnacceptedBytes = 4 << 30
		for _, company := range c.Companies { // a file that is allowed must fit, with its stored copy
			c.Limits.UnacceptedBytes = max(c.Limits.UnacceptedBytes, 2*company.MaxFileBytes)
		}
	}
	c.Kermit = each(s, "kermit", c.readKermitLine)
	c.ALI = optional(s, "ali", c.readALI)
	return c
}

func readHost(s *section) Host {
	return Host{Name: get(s, "name", "", parseText), Help: get(s, "help", "", parseText)}
}

func readDatabase(s *section) Secret {
	s.notBoth("database", "database_file")
	inline := get(s, "database", Secret{}, parseDatabaseURL)
	return get(s, "database_file", inline, fromFile(s.file, parseDatabaseURL))
}

func readLog(s *section) Log {
	l := Log{Format: get(s, "format", LogText, oneOf(LogText, LogJSON))}
	level := get(s, "level", "info", oneOf("debug", "info", "warn", "error"))
	_ = l.Level.UnmarshalText([]byte(level)) // slog knows all four
	return l
}

func readLimits(s *section) Limits {
	count := between(1, 1_000_000)
	return Limits{
		Limits: auth.Limits{
			Connections:           get(s, "connections", auth.DefaultConnections, count),
			ConnectionsPerUser:    get(s, "connections_per_user", auth.DefaultConnectionsPerUser, count),
			ConnectionsPerCompany: get(s, "connections_per_company", auth.DefaultConnectionsPerCompany, count),
		},
		LoginTimeout:      get(s, "login_timeout", 30*time.Second, parseDuration),
		IdleTimeout:       get(s, "idle_timeout", 10*time.Minute, parseDuration),
		OpenHandles:       get(s, "open_handles", 32, count),
		StagedFiles:       get(s, "staged_files", 20, count),
		StagedFor:         get(s, "staged_for", 24*time.Hour, parseDuration),
		NameBytes:         get(s, "name_bytes", 255, between(32, 1024)),
		RejectionsPerDay:  get(s, "rejections_per_day", 1000, count),
		UploadMemoryBytes: get(s, "upload_memory_bytes", 128<<20, parseBytes),
		UnacceptedBytes:   get(s, "unaccepted_bytes", 0, parseBytes),
		MaxRecords:        get(s, "max_records", 5_000_000, between(1, 1_000_000_000)),
	}
}

func readMSAG(s *section) MSAG {
	return MSAG{
		Schedule: get(s, "schedule", "", parseSchedule),
		WatchDir: s.inbox("watch_dir", get(s, "watch_dir", "", s.file.path)),
		Settle:   get(s, "settle", defaultSettle, parseDuration),

		Map: readMap(s),
		MaxStranded: get(s, "max_stranded", nil, func(text string) (*int, error) {
			most, err := between(0, 1_000_000_000)(text)
			return &most, err
		}),
	}
}

// readMap takes the text of --map, or a key for each field.
func readMap(s *section) exchange.Map {
	if n := s.value("map"); n == nil || n.Kind != yaml.MappingNode {
		return get(s, "map", nil, exchange.ParseMap)
	}
	return part(s, "map", func(s *section) exchange.Map {
		m := exchange.Map{}
		for _, field := range exchange.MapFields() {
			if s.has(field) {
				m[field] = get(s, field, "", parseText)
			}
		}
		return m
	})
}
