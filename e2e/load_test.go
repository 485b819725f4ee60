package e2e

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
	"aligw/transport/kermit/protocol"
)

// loadConfig has one company for each transport, all on the built-in processor.
const loadConfig = `
kermit: [{listen: "{{addr "kermit"}}"}]
companies:
  - {id: SFTP, dialect: west, users: [{{user "sftp"}}]}
  - {id: HTTPS, dialect: west, users: [{{user "https"}}]}
  - {id: KERM, dialect: west, users: [{{user "kermit"}}]}
  - {id: DROP, dialect: west, drop: {dir: in, settle: 10ms}, push: [{type: folder, dir: out}]}
`

var errTurnedAway = errors.New("a good file was turned away")

// A loadSender behaves like a carrier's script: it sends each file again until it hears yes.
type loadSender struct {
	company      string
	index        int
	send         func(ctx context.Context, name string, data []byte) error
	acknowledged atomic.Int64
}

// file returns one of a chain, in which each deletes the number that the one
// before inserted last. Any file that is applied twice, late or not at all
// therefore shows as a record error.
func (s *loadSender) file(sequence int) (name string, data []byte) {
	const records = 40
	file := testenv.CarrierFile{
		Company: s.company, Sequence: sequence, Records: records, West: true, First: s.index*5_000_000 + sequence*(records-1),
	}
	data = file.Bytes()
	if sequence > 1 {
		data[514] = 'D'
	}
	return file.Name(), data
}

// A load keeps every transport busy until it is finished.
type load struct {
	t       *testing.T
	gateway *rig.Gateway
	senders []*loadSender
	streams []*orderStream // see addOrders
	stop    atomic.Bool
	running sync.WaitGroup
}

func startLoad(t *testing.T, g *rig.Gateway) *load {
	t.Helper()
	testenv.Must(t, errors.Join(os.MkdirAll(g.Path("in"), 0o755), os.MkdirAll(g.Path("out"), 0o755)))
	g.LoadMSAG()
	g.Serve()
	l := &load{t: t, gateway: g}
	l.senders = []*loadSender{
		{company: "SFTP", send: l.bySFTP}, {company: "HTTPS", send: l.byHTTPS(g.Carrier("https"))},
		{company: "KERM", send: l.byKermit}, {company: "DROP", send: l.byFolder},
	}
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(func() { cancel(); l.running.Wait() })
	for i, s := range l.senders {
		s.index = i
		l.running.Go(func() { l.keepSending(ctx, s) })
	}
	return l
}

func (l *load) keepSending(ctx context.Context, s *loadSender) {
	// The pace keeps the senders from outrunning the processor for good, and from spinning while the gateway is down.
	pace := time.NewTicker(15 * time.Millisecond)
	defer pace.Stop()
	for next := 1; ctx.Err() == nil; <-pace.C {
		name, data := s.file(next)
		switch err := s.send(ctx, name, data); {
		case err == nil:
			s.acknowledged.Store(int64(next))
			if next++; l.stop.Load() {
				return
			}
		case errors.Is(err, errTurnedAway) || strings.Contains(err.Error(), "rejected"):
			l.t.Errorf("%s: %v", name, err)
			return
		}
	}
}

func (l *load) bySFTP(_ context.Context, name string, data []byte) error {
	client, err := l.gateway.DialSFTP("sftp")
	if err != nil {
		return err
	}
	defer client.Close()
	if sha256.Sum256(data)[0]%2 == 0 {
		return client.Put(name, data)
	}
	if err := client.Put(name+".part", data); err != nil {
		return err
	}
	return client.PosixRename(name+".part", name)
}

func (l *load) byHTTPS(carrier *rig.Carrier) func(context.Context, string, []byte) error {
	return func(_ context.Context, name string, data []byte) error {
		status, answer, err := carrier.Attempt(http.MethodPut, "/v1/upload/"+name, bytes.NewReader(data))
		switch {
		case err != nil || status == http.StatusCreated || status == http.StatusOK:
			return err
		case status == http.StatusServiceUnavailable:
			return errors.New("unavailable")
		}
		return fmt.Errorf("%w: %d %s", errTurnedAway, status, answer)
	}
}

func (l *load) byKermit(ctx context.Context, name string, data []byte) error {
	conn, err := net.Dial("tcp", l.gateway.Addr("kermit"))
	if err != nil {
		return err
	}
	defer conn.Close()
	client := protocol.NewClient(conn, protocol.Options{Reliable: true})
	defer client.Close()
	if err := client.Login(ctx, "kermit", rig.Password); err != nil {
		return err
	}
	return client.Send(ctx, protocol.Bytes(name, data))
}

// byFolder counts a file as acknowledged once it is in the folder, as a Connect:Direct node does.
func (l *load) byFolder(_ context.Context, name string, data []byte) error {
	if waiting, _ := filepath.Glob(l.gateway.Path("in/*.DAT")); len(waiting) > 5 {
		return errors.New("the folder is full")
	}
	path := l.gateway.Path("in/" + name)
	if err := os.WriteFile(path+".tmp", data, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".tmp", path)
}

// awaitProgress returns when every transport has had another file acknowledged, and every stream another request.
func (l *load) awaitProgress() {
	l.t.Helper()
	requests := map[*orderStream]int64{}
	for _, s := range l.streams {
		requests[s] = s.acknowledged.Load() // now, so that the waits overlap
	}
	for _, s := range l.senders {
		before := s.acknowledged.Load()
		testenv.Eventually(l.t, s.company+" to get a file through", func() bool { return s.acknowledged.Load() > before })
	}
	for _, s := range l.streams {
		testenv.Eventually(l.t, s.what+" to get through", func() bool { return s.acknowledged.Load() > requests[s] })
	}
}

// finish stops the senders, lets the gateway catch up, and checks the promise for every file and order.
func (l *load) finish() {
	l.t.Helper()
	l.stop.Store(true)
	l.running.Wait()
	for _, s := range l.senders {
		sent := int(s.acknowledged.Load())
		l.awaitCatchUp(s.company, sent)
		l.checkHistory(s, sent)
		l.checkReplies(s.company, sent)
		l.t.Logf("%s: %d files acknowledged, kept, processed in order and answered once", s.company, sent)
	}
	if pushed, _ := filepath.Glob(l.gateway.Path("out/DROP*")); len(pushed) != 2*int(l.senders[3].acknowledged.Load()) {
		l.t.Errorf("%d replies were pushed for %d files", len(pushed), l.senders[3].acknowledged.Load())
	}
	for _, s := range l.streams {
		s.check()
	}
	l.gateway.Run("verify")
}

// awaitCatchUp waits for as long as the company's work keeps shrinking.
func (l *load) awaitCatchUp(company string, sent int) {
	l.t.Helper()
	left := func() (work int) {
		for _, c := range companyStatus(l.gateway) {
			if c.Company == company {
				work = 4*(sent+1-c.NextSequence) + 3*c.Queued
				for _, backlog := range c.Undelivered {
					work += backlog.Waiting
				}
			}
		}
		return work
	}
	for work := left(); work > 0; work = left() {
		testenv.Eventually(l.t, company+" to catch up", func() bool { return left() < work })
	}
}

func (l *load) checkHistory(s *loadSender, sent int) {
	l.t.Helper()
	history := l.gateway.Submissions(s.company)
	for i, got := range history {
		_, data := s.file(i + 1)
		if got.Sequence != i+1 || got.State != "done" || got.RecordErrors != 0 || got.SHA256 != fmt.Sprintf("%x", sha256.Sum256(data)) {
			l.t.Fatalf("%s: file %d is %+v", s.company, i+1, got)
		}
	}
	if len(history) != sent {
		l.t.Errorf("%s: %d files are stored and %d were acknowledged", s.company, len(history), sent)
	}
}

func (l *load) checkReplies(company string, sent int) {
	l.t.Helper()
	var want []string
	for n := 1; n <= sent; n++ {
		want = append(want, fmt.Sprintf("%s%06d.ERR", company, n), fmt.Sprintf("%s%06d.STA", company, n))
	}
	got := append(mailboxNames(l.gateway, company, "archive"), mailboxNames(l.gateway, company, "download")...)
	if !slices.Equal(got, want) {
		l.t.Errorf("%s has %d replies for %d files, or has them out of order", company, len(got), sent)
	}
}
