package testenv

import (
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	// engineVariable, set to "postgres", runs a package's tests on PostgreSQL.
	engineVariable = "ALIGW_TEST_ENGINE"
	serverVariable = "ALIGW_TEST_POSTGRES"
)

// Run is the TestMain of a package whose tests call Database. It starts one
// PostgreSQL server for all of them if that is the engine under test.
func Run(m *testing.M) int {
	if !OnPostgres() || os.Getenv(serverVariable) != "" {
		return m.Run()
	}
	// No test crashes the machine under this server, so only a benchmark needs it to wait for the disk.
	var settings []string
	if flag.Parse(); flag.Lookup("test.bench").Value.String() == "" {
		settings = []string{"--fsync=off", "--full_page_writes=off", "--autovacuum=off"}
	}
	p, err := newPostgres(settings...)
	if errors.Is(err, errNoPostgres) {
		return m.Run()
	}
	if err == nil {
		defer p.remove()
		err = os.Setenv(serverVariable, p.url())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return m.Run()
}

// OnPostgres reports whether PostgreSQL is the engine under test.
func OnPostgres() bool { return os.Getenv(engineVariable) == "postgres" }

// Database returns the URL of an empty database on the engine under test: "" for SQLite.
func Database(tb testing.TB) string {
	tb.Helper()
	if !OnPostgres() {
		return ""
	}
	Program(tb, "initdb")
	server := os.Getenv(serverVariable)
	if server == "" {
		tb.Fatal("this package's TestMain must call testenv.Run")
	}
	return createDatabase(tb, server)
}

var errNoPostgres = errors.New("postgres is not installed")

// A Postgres is a PostgreSQL server of the tests' own, on a free loopback port.
type Postgres struct {
	bin, dir    string
	settings    []string // for the server's command line
	port        int
	reservation io.Closer           // of the port
	owner       *syscall.Credential // PostgreSQL will not run as root
	process     *exec.Cmd
}

// StartPostgres runs a server until the test ends.
func StartPostgres(tb testing.TB) *Postgres {
	tb.Helper()
	Program(tb, "initdb")
	p, err := newPostgres()
	Must(tb, err)
	tb.Cleanup(p.remove)
	return p
}

func newPostgres(settings ...string) (*Postgres, error) {
	initdb, ok := findProgram("initdb")
	if !ok {
		return nil, errNoPostgres
	}
	dir, err := os.MkdirTemp("", "aligw-postgres")
	if err != nil {
		return nil, err
	}
	p := &Postgres{bin: filepath.Dir(initdb), dir: dir, settings: settings}
	if err := p.create(); err != nil {
		p.remove()
		return nil, err
	}
	return p, nil
}

func (p *Postgres) create() (err error) {
	if os.Geteuid() == 0 {
		nobody, err := user.Lookup("nobody")
		if err != nil {
			return err
		}
		uid, _ := strconv.Atoi(nobody.Uid)
		gid, _ := strconv.Atoi(nobody.Gid)
		p.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		if err := os.Chown(p.dir, uid, gid); err != nil {
			return err
		}
	}
	out, err := p.command("initdb", "--no-sync", "--auth=trust", "--username=aligw", "--encoding=UTF8", "--locale=C").CombinedOutput()
	if err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, out)
	}
	if p.port, p.reservation, err = reservePort(); err != nil {
		return err
	}
	return p.Start()
}

func (p *Postgres) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(p.bin, program), append([]string{"-D", p.dir}, args...)...)
	cmd.Dir = p.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: p.owner}
	return cmd
}

// Start starts a stopped server, and returns when it takes connections.
func (p *Postgres) Start() error {
	args := []string{"-p", strconv.Itoa(p.port), "--listen_addresses=127.0.0.1", "--unix_socket_directories=", "--max_connections=300"}
	p.process = p.command("postgres", append(args, p.settings...)...)
	if err := p.process.Start(); err != nil {
		p.process = nil
		return err
	}
	var err error
	if !poll(time.Minute, func() bool { err = execute(p.url(), "SELECT 1"); return err == nil }) {
		return fmt.Errorf("postgres did not start: %w", err)
	}
	return nil
}

// Crash stops the server at once, without a checkpoint.
func (p *Postgres) Crash() {
	if p.process != nil {
		_ = p.process.Process.Signal(syscall.SIGQUIT)
		_ = p.process.Wait()
		p.process = nil
	}
}

// Database creates an empty database and returns its URL.
func (p *Postgres) Database(tb testing.TB) string {
	tb.Helper()
	return createDatabase(tb, p.url())
}

func (p *Postgres) url() string { return fmt.Sprintf("postgres://aligw@127.0.0.1:%d/", p.port) }

func (p *Postgres) remove() {
	p.Crash()
	if p.reservation != nil {
		_ = p.reservation.Close()
	}
	_ = os.RemoveAll(p.dir)
}

func createDatabase(tb testing.TB, server string) string {
	tb.Helper()
	name := "test_" + strings.ToLower(rand.Text())
	Must(tb, execute(server, "CREATE DATABASE "+name))
	return server + name + "?sslmode=disable"
}

func execute(server, statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	conn, err := pgx.Connect(ctx, server+"postgres?sslmode=disable")
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}
