package e2e

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// A relay passes connections on to a server, until it lets them fall silent as a failover does.
type relay struct {
	addr string
	mu   sync.Mutex
	open []net.Conn // to the server
}

func startRelay(t *testing.T, server string) *relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	context.AfterFunc(t.Context(), func() { _ = listener.Close() })
	r := &relay{addr: listener.Addr().String()}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			context.AfterFunc(t.Context(), func() { _ = client.Close() }) // and never before
			if back, err := net.Dial("tcp", server); err == nil {
				r.mu.Lock()
				r.open = append(r.open, back)
				r.mu.Unlock()
				go func() { _, _ = io.Copy(client, back) }()
				go func() { _, _ = io.Copy(back, client); _ = back.Close() }()
			}
		}
	}()
	return r
}

func (r *relay) fallSilent() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, back := range r.open {
		_ = back.Close()
	}
}

func TestPostgresConnectionsThatFallSilent(t *testing.T) {
	t.Parallel()
	database, err := url.Parse(testenv.StartPostgres(t).Database(t))
	testenv.Must(t, err)
	r := startRelay(t, database.Host)
	database.Host = r.addr
	l := startLoad(t, rig.NewOn(t, database.String(), loadConfig))
	l.awaitProgress()
	r.fallSilent()
	l.awaitProgress()
	l.finish()
}

func TestPostgresWithOneTableLockedIsNotReady(t *testing.T) {
	t.Parallel()
	database := testenv.StartPostgres(t).Database(t)
	g := rig.NewOn(t, database, storageConfig)
	g.Serve()
	conn, err := pgx.Connect(t.Context(), database)
	testenv.Must(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), `BEGIN; LOCK TABLE submissions IN SHARE MODE`) // as CREATE INDEX does
	testenv.Must(t, err)
	g.AwaitLog("commits hang")
}

func TestPostgresThroughPgBouncerKeepsWhatItAccepted(t *testing.T) {
	t.Parallel()
	bouncer, server := testenv.Program(t, "pgbouncer"), testenv.StartPostgres(t)
	direct := server.Database(t)
	database, err := url.Parse(direct)
	testenv.Must(t, err)
	g := rig.NewOn(t, direct, storageConfig)
	watched{Gateway: g, t: t}.sql(`ALTER DATABASE ` + database.Path[1:] + ` SET synchronous_commit = off`)

	port := testenv.FreePort(t)
	ini := fmt.Sprintf("[databases]\n* = host=127.0.0.1 port=%s\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = %d\nunix_socket_dir =\n"+
		"auth_type = trust\nauth_file = %s\n", database.Port(), port, g.WriteFile("users", []byte(`"aligw" ""`+"\n")))
	if os.Getuid() == 0 {
		ini += "user = nobody\n"
	}
	pooler := exec.CommandContext(t.Context(), bouncer, g.WriteFile("pgbouncer.ini", []byte(ini)))
	testenv.Must(t, pooler.Start())
	t.Cleanup(func() { _ = pooler.Wait() })
	database.Host = fmt.Sprint("127.0.0.1:", port)
	g.Database = database.String()
	g.Configure(storageConfig)
	testenv.Eventually(t, "the pooler", func() bool { return g.Try("sequence", "set", "EXCOM", "1").Status == 0 })

	g.Serve()
	for sequence := 1; sequence <= 3; sequence++ {
		g.Carrier("excom").Send(excomFile(sequence))
	}
	server.Crash()
	g.Kill()
	testenv.Must(t, server.Start())
	g.Database = direct
	g.Configure(storageConfig)
	if kept := len(g.Submissions("EXCOM")); kept != 3 {
		t.Errorf("%d of 3 accepted files are there", kept)
	}
}
