package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/pkg/sftp"

	"aligw/dialect"
	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/ali/exhibit23"
	"aligw/internal/keys"
	"aligw/internal/msag"
	"aligw/internal/records"
	"aligw/mailbox"
	"aligw/transport/kermit/protocol"
)

type tour struct {
	*Setup
	screen
	guide *msag.Guide
	now   time.Time
}

// Tour sends sample files to the running gateway, shows what comes back, and then takes a call.
func (s *Setup) Tour(ctx context.Context, out io.Writer, guide *msag.Guide, keeper *records.Keeper) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	t := &tour{Setup: s, screen: screen{out}, guide: guide, now: time.Now()}
	_, err := keeper.LoadZones(ctx, mailbox.Order{}, "zones.csv", zones(), false)
	if err := errors.Join(err, s.pinHostKeys(), t.loadMSAG(ctx, firstMSAG)); err != nil {
		return err
	}
	for i, step := range []struct {
		title string
		run   func(context.Context) error
	}{
		{"A clean file, over SFTP", t.cleanFile},
		{"A file with errors in its orders, over HTTPS", t.orderErrors},
		{"A file out of sequence, over SFTP and HTTPS", t.outOfSequence},
		{"Another carrier and another dialect, by Kermit", t.kermit},
		{"A third, through a drop folder", t.dropFolder},
		{"The MSAG changes, and a carrier gets the part in its region", t.delta},
		{"Orders are left in error, and a telephone number waits to be ported, for you to try on the pages", t.leaveOpenErrors},
		{"A 9-1-1 call from the telephone number that EXTEL sent in step 1 and moved in step 2", t.call},
	} {
		fmt.Fprintf(out, "\n%d. %s\n", i+1, step.title)
		if err := step.run(ctx); err != nil {
			return fmt.Errorf("step %d of the demo: %w", i+1, err)
		}
	}
	return nil
}

func (t *tour) cleanFile(ctx context.Context) error {
	f, err := extel(t.now).write(1,
		order{"I", "2045550101", "120", "ALDER", "ST"},
		order{"I", "2045550102", "48", "BIRCHMOUNT", "AV"},
		order{"I", "2045550103", "216", "CORMORANT", "DR"})
	if err != nil {
		return err
	}
	return t.overSFTP(func(client *sftp.Client) error {
		if err := put(client, f); err != nil {
			return err
		}
		t.say("put %s: accepted", f.name)
		sta, err := await(ctx, func() ([]byte, error) { return get(client, "EXTEL000001.STA") })
		t.quote("EXTEL000001.STA", sta)
		return err
	})
}

func (t *tour) orderErrors(ctx context.Context) error {
	f, err := extel(t.now).write(2,
		order{"C", "2045550101", "122", "ALDER", "ST"},
		order{"I", "2045550104", "7", "NOWHERE", "ST"},
		order{"D", "2045550109", "120", "ALDER", "ST"})
	if err != nil {
		return err
	}
	answer, err := t.overHTTPS(ctx, http.MethodPut, "/v1/upload/"+f.name+"?wait=60", f.data, http.StatusCreated)
	if err != nil {
		return err
	}
	if err := t.verdict("PUT /v1/upload/"+f.name+": 201", answer); err != nil {
		return err
	}
	failed, err := t.overHTTPS(ctx, http.MethodGet, "/v1/download/EXTEL000002.ERR", nil, http.StatusOK)
	t.quote("EXTEL000002.ERR", failed)
	for line := range strings.Lines(string(failed)) {
		code, _, _ := strings.Cut(line, " ")
		t.say("%s: %s", code, dialect.MTS.Describe(dialect.Code(code)))
	}
	return err
}

func (t *tour) outOfSequence(ctx context.Context) error {
	f, err := extel(t.now).write(5, order{"I", "2045550105", "300", "ALDER", "ST"})
	if err != nil {
		return err
	}
	err = t.overSFTP(func(client *sftp.Client) error {
		if put(client, f) == nil {
			return errors.New("the gateway took a file that is out of sequence")
		}
		notice, err := get(client, f.name+".REJ")
		t.say("put %s: rejected", f.name)
		t.quote(f.name+".REJ", notice)
		return err
	})
	if err != nil {
		return err
	}
	answer, err := t.overHTTPS(ctx, http.MethodPut, "/v1/upload/"+f.name, f.data, http.StatusConflict)
	if err != nil {
		return err
	}
	return t.verdict("PUT /v1/upload/"+f.name+": 409", answer)
}

func (t *tour) kermit(ctx context.Context) error {
	f, err := excom(t.now).write(1,
		order{"I", "3035550101", "120", "ALDER", "ST"},
		order{"I", "3035550102", "15", "DRIFTWOOD", "CRES"})
	if err != nil {
		return err
	}
	return t.overKermit(ctx, func(client *protocol.Client) error {
		if err := client.Send(ctx, protocol.Bytes(f.name, f.data)); err != nil {
			return err
		}
		t.say("send %s: accepted", f.name)
		sta, err := await(ctx, func() ([]byte, error) { return fetch(ctx, client, "EXCOM000001.STA") })
		counts, _, _ := strings.Cut(string(sta), "NUMBER OF CHANGES")
		t.quote("the top of EXCOM000001.STA", []byte(counts))
		return err
	})
}

func (t *tour) dropFolder(ctx context.Context) error {
	f, err := exwl().write(1, order{"A", "6135110001", "120", "CELLULAR", "ST"})
	if err != nil {
		return err
	}
	if err := os.WriteFile(t.path("in/"+f.name), f.data, 0o600); err != nil {
		return err
	}
	t.say("wrote in/%s", f.name)
	reply, err := await(ctx, func() ([]byte, error) { return os.ReadFile(t.path("out/EW00001E.00001")) })
	t.quote("out/EW00001E.00001", reply)
	return err
}

func (t *tour) delta(ctx context.Context) error {
	// The first delta is everything in the region, and the second only the change.
	if _, err := t.guide.Send(ctx, mailbox.Order{}); err != nil {
		return err
	}
	if err := t.loadMSAG(ctx, firstMSAG+newStreets); err != nil {
		return err
	}
	if _, err := t.guide.Send(ctx, mailbox.Order{}); err != nil {
		return err
	}
	t.say("loaded an MSAG with a new street in Colorado and one in Manitoba; EXCOM serves Colorado")
	return t.overKermit(ctx, func(client *protocol.Client) error {
		delta, err := fetch(ctx, client, "EXCOM000002.MSG")
		t.quote("EXCOM000002.MSG", delta)
		return err
	})
}

// leaveOpenErrors has EXCOM ask for one of EXTEL's telephone numbers.
func (t *tour) leaveOpenErrors(ctx context.Context) error {
	f, err := excom(t.now).write(2,
		order{"I", "3035550111", "12", "ADLER", "ST"}, order{"I", "3035550112", "140", "ADLER", "ST"},
		order{"I", "3035550113", "218", "ADLER", "ST"}, order{"I", "3035550114", "230", "DRIFTWOOD", "CRES"},
		order{"I", "3035550101", "124", "ALDER", "ST"}, order{"M", "2045550103", "31", "DRIFTWOOD", "CRES"})
	if err != nil {
		return err
	}
	return t.overKermit(ctx, func(client *protocol.Client) error {
		if err := client.Send(ctx, protocol.Bytes(f.name, f.data)); err != nil {
			return err
		}
		_, err := await(ctx, func() ([]byte, error) { return fetch(ctx, client, "EXCOM000002.STA") })
		t.say("EXCOM has a misspelt street, a house number that the MSAG lacks and an insert that should be a change")
		t.say("its migrate of 204-555-0103 waits until EXTEL disconnects that")
		return err
	})
}

func (t *tour) call(ctx context.Context) error {
	pinned, err := keys.Pinned(keys.CertificateFile(t.path("data")))
	if err != nil {
		return err
	}
	psap, err := exhibit23.Dial(ctx, t.ALI, pinned)
	if err != nil {
		return err
	}
	defer psap.Close()
	response, err := psap.Ask(ctx, ali.Call{Type: alistore.Initial, Key: "2045550101"})
	if err != nil {
		return err
	}
	t.quote("the call taker sees", []byte(strings.Join(response.Screen(), "\n")))
	return nil
}

func (t *tour) loadMSAG(ctx context.Context, ranges string) error {
	_, err := t.guide.Load(ctx, msag.Input{Name: "msag.csv", Content: strings.NewReader(ranges)})
	return err
}
