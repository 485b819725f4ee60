package protocol

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"aligw/transport/kermit/internal/linetest"
)

// A recorder is a server's application. It notes what it is asked, and rejects a file that holds "bad".
type recorder struct {
	notes []string
	data  strings.Builder
}

func (r *recorder) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}
func (r *recorder) Write(p []byte) (int, error) { return r.data.Write(p) }
func (r *recorder) Expect(int64) error          { return nil }
func (r *recorder) Discard()                    { r.note("discard") }

func (r *recorder) Commit() error {
	if r.data.String() == "bad" {
		return Refusal("rejected")
	}
	r.note("commit %s", &r.data)
	return nil
}

func (r *recorder) create(string) (Incoming, error) {
	r.data.Reset()
	return r, nil
}

func (r *recorder) serve(ctx context.Context, s *Server) {
	defer s.Close()
	for {
		cmd, err := s.Next(ctx)
		switch {
		case err != nil:
			return
		case cmd.Verb == Send:
			err = s.Receive(ctx, r.create)
		case cmd.Verb == Get:
			file := Bytes("f", []byte(cmd.Arg(0)))
			file.Delivered = func() { r.note("delivered") }
			err = s.Send(ctx, file)
		default:
			r.note("%s", cmd.Verb)
			err = s.Reply(ctx, "done")
		}
		for _, noted := range []error{ErrGaveUp, ErrInterrupted, ErrDeclined} {
			if errors.Is(err, noted) {
				r.note("%v", err)
			}
		}
	}
}

// play runs a script with block check 1. "> 1 Fname" sends packet 1, of type F;
// "! 1 Fname" sends it damaged; "< 1 Y" expects the next packet to begin so.
func play(t *testing.T, conn net.Conn, script string) {
	t.Helper()
	l := newLink(conn, Options{}, false)
	defer l.stream.close()
	for step := range strings.SplitSeq(strings.ReplaceAll(script, "\n", ";"), ";") {
		fields := strings.SplitN(strings.TrimSpace(step), " ", 3)
		seq, _ := strconv.Atoi(fields[1])
		p := packet{sequence(seq), kind(fields[2][0]), []byte(fields[2][1:])}
		if fields[0] == "<" {
			got, err := l.receive(t.Context(), time.Now().Add(time.Hour))
			if err != nil || got.seq != p.seq || got.kind != p.kind || !strings.HasPrefix(string(got.data), string(p.data)) {
				t.Fatalf("at %q: got %d %c%s, %v", step, got.seq, got.kind, got.data, err)
			}
			continue
		}
		wire := l.wire(p, sum6)
		if fields[0] == "!" {
			wire[len(wire)-2]++
		}
		if err := l.write(t.Context(), wire); err != nil {
			t.Fatal(err)
		}
		synctest.Wait()
	}
	if got, err := l.receive(t.Context(), time.Now().Add(time.Hour)); err == nil {
		t.Errorf("after the script: %d %c%s", got.seq, got.kind, got.data)
	}
}

func TestDialogues(t *testing.T) {
	const (
		params  = `~* @-#Y1~,$` // attributes, and a window of 4
		sending = "> 0 S" + params + "; < 0 Y; > 1 Ff; < 1 Y\n"
		getting = "> 0 Rabc; < 0 S; > 0 Y" + params + "; < 1 Ff; > 1 Y; < 2 A\n"
	)
	for name, c := range map[string]struct{ script, notes string }{
		"a lost packet is asked for alone": {
			sending + "> 2 Da; < 2 Y; > 4 Dc; < 3 N; < 4 Y; > 5 Dd; < 5 Y; ! 3 Db; < 3 N; > 3 Db; < 3 Y; > 6 Z; < 6 Y; > 7 B; < 7 Y",
			"commit abcd"},
		"repeats are answered, and taken once": {
			"> 0 S; < 0 Y; > 0 S; < 0 Y; > 1 Ff; < 1 Y; > 2 Da; < 2 Y; > 2 Da; < 2 Y; > 3 Z; < 3 Y; > 3 Z; < 3 Y; > 4 B; < 4 Y; > 4 B; < 4 Y",
			"commit a"},
		"a file with a gap does not end": {
			sending + "> 3 Z; < 2 N; > 2 Eoops", "discard"},
		"a cancelled file is dropped, gap or not": {
			sending + "> 3 Db; < 2 N; < 3 Y; > 4 ZD; < 4 Y; > 5 Fg; < 5 Y; > 6 Dx; < 6 Y; > 7 Z; < 7 Y; > 8 B; < 8 Y",
			"discard; commit x"},
		"a lost rejection is repeated": {
			sending + "> 2 Dbad; < 2 Y; > 3 Z; < 3 Erejected; ! 3 Z; > 3 Z; < 3 Erejected", ""},
		"a binary file must have its size": {
			sending + `> 2 A""B81!5; < 2 Y; > 3 Dabc; < 3 Y; > 4 Z; < 4 E3 bytes arrived, but 5`, "discard"},
		"a text file need not": {
			sending + `> 2 A"#AMJ1!2; < 2 Y; > 3 Dabc; < 3 Y; > 4 Z; < 4 Y; > 5 B; < 5 Y`, "commit abc"},
		"a silent sender is given up": {
			sending + strings.Repeat("< 2 N;", 11) + "< 2 Etoo many", "discard; " + ErrGaveUp.Error()},
		"a new command interrupts": {
			sending + "> 2 Da; < 2 Y; > 0 GA; < 0 Ydone", "discard; " + ErrInterrupted.Error() + "; PWD"},
		"packets out of place": {
			"> 0 S; < 0 Y; > 1 Dx; < 1 Eunexpected D", ""},
		"a transfer from before a restart": {
			"> 9 Z; > 9 Z; < 9 Eno transfer", ""},
		"a spoiled GET that is not repeated": {
			"! 0 Rf; < 0 N; > 0 N; > 0 N; < 0 Eno transfer", ""},
		"a command whose answer was lost runs once": {
			"> 0 GI!a!b; < 0 Ydone; > 0 N; < 0 Ydone; > 0 GI!a!b; < 0 Ydone", "LOGIN"},
		"bad commands": {
			"> 0 GI~a; < 0 Ethe command is cut; > 0 G; < 0 Ethis server; > 0 Cls; < 0 Ethis server; > 0 Ra#; < 0 Ea packet ends", ""},
		"only a plain yes delivers": {
			getting + "> 2 Y; < 3 Dabc; > 3 Y; < 4 Z; > 5 N; < 4 Z; > 4 Edisk full", ""},
		"a lost answer to B is no failure": {
			getting + "> 2 Y; < 3 Dabc; > 3 N; < 3 Dabc; > 3 Y; < 4 Z; > 4 Y; < 5 B; > 0 GA; < 0 Ydone", "delivered; PWD"},
		"the receiver refuses": {
			getting + "> 2 YN1; < 3 ZD; > 3 Y; < 4 B; > 4 Y", ErrDeclined.Error()},
		"the receiver cancels": {
			getting + "> 2 Y; < 3 Dabc; > 3 YX; < 4 ZD; > 4 Y; < 5 B; > 5 Y", ErrDeclined.Error()},
		"a silent receiver is given up": {
			getting + strings.Repeat("< 2 A;", 10) + "< 2 Etoo many", ErrGaveUp.Error()},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				near, far, _ := linetest.Pipe(t, linetest.Conditions{})
				var r recorder
				go r.serve(t.Context(), NewServer(far, Options{BlockCheck: 1}))
				play(t, near, c.script)
				synctest.Wait()
				if got := strings.Join(r.notes, "; "); got != c.notes {
					t.Errorf("the server noted %q, want %q", got, c.notes)
				}
			})
		})
	}
}
