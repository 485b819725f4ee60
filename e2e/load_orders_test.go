package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"aligw/internal/testenv/rig"
)

// ordersConfig adds the companies of addOrders to loadConfig, which ends with its list of them.
const ordersConfig = loadConfig + `
  - {id: APART, dialect: west, users: [{{user "apart"}}], web_orders: apart}
  - {id: INSEQ, dialect: west, users: [{{user "inseq"}}], web_orders: in-sequence}
  - {id: PORTA, dialect: west, users: [{{user "porta"}}], web_orders: in-sequence}
  - {id: PORTB, dialect: west, users: [{{user "portb"}}], web_orders: in-sequence}
`

// An orderStream sends rounds of orders for the same two numbers. So their histories
// show every order that was lost, repeated or late, and take two commands to read.
type orderStream struct {
	*load
	what         string
	numbers      [2]string
	carriers     map[string]*rig.Carrier
	acknowledged atomic.Int64 // requests
	rounds       int
	repeats      int
	sent         map[string][]orderRequest // by company
	history      map[string][]orderEntry   // what each number's must be
}

type orderRequest struct {
	company, key, body, id string
	refused                int
}

type orderEntry struct{ Event, Cause, Sender, Submission, Address string }

// addOrders adds ports and web orders to a load on ordersConfig.
func (l *load) addOrders() {
	carriers := map[string]*rig.Carrier{}
	for _, company := range []string{"APART", "INSEQ", "PORTA", "PORTB"} {
		carriers[company] = l.gateway.Carrier(strings.ToLower(company))
	}
	start := func(what string, round func(s *orderStream, n int) error) {
		s := &orderStream{load: l, what: what, carriers: carriers, sent: map[string][]orderRequest{}, history: map[string][]orderEntry{}}
		s.numbers = [2]string{fmt.Sprint(3035550100 + 2*len(l.streams)), fmt.Sprint(3035550101 + 2*len(l.streams))}
		l.streams = append(l.streams, s)
		l.running.Go(func() {
			for n := 1; !l.stop.Load(); n++ {
				if err := round(s, n); err != nil {
					if l.t.Context().Err() == nil {
						l.t.Errorf("%s, round %d: %v", what, n, err)
					}
					return
				}
				s.rounds++
			}
		})
	}
	start("web orders (apart)", func(s *orderStream, n int) error { return s.change("APART", n) })
	start("web orders (in-sequence)", func(s *orderStream, n int) error { return s.change("INSEQ", n) })
	start("ports (half migrate first, half unlock first)", (*orderStream).port)
}

// change does not wait for the processor, so that a crash finds orders in the queue.
func (s *orderStream) change(company string, n int) error {
	if n == 1 {
		return s.order(company, "I", "inserted", n, s.numbers[:]...)
	}
	return s.order(company, "C", "changed", n, s.numbers[:]...)
}

// port passes both numbers to the other company, at a new address.
func (s *orderStream) port(n int) error {
	companies := [2]string{"PORTA", "PORTB"}
	donor, recipient, early, late := companies[n%2], companies[1-n%2], s.numbers[0], s.numbers[1]
	var err error
	step := func(company, function, event string, house int, numbers ...string) {
		if err == nil {
			err = s.order(company, function, event, house, numbers...)
		}
		if err == nil { // nothing else puts two companies' queues in order
			err = s.awaitDone(company)
		}
	}
	if n == 1 {
		step(donor, "I", "inserted", n, early, late)
	}
	step(recipient, "M", "refused", n+1, early)
	step(donor, "U", "unlocked", n, early, late)
	if err == nil {
		waited := s.history[early][len(s.history[early])-2]
		waited.Event, waited.Cause = "migrated", "automatic"
		s.history[early] = append(s.history[early], waited)
	}
	step(recipient, "M", "migrated", n+1, late)
	return err
}

// order sends one request until it is acknowledged, and notes the event that it must cause.
func (s *orderStream) order(company, function, event string, house int, numbers ...string) error {
	house = 1 + house%999 // the MSAG's range
	var orders []string
	for _, number := range numbers {
		orders = append(orders, fmt.Sprintf(`{"function_code": %q, "telephone_number": %q, "house_number": "%d", "street_name": "ALDER", "street_suffix": "ST",
			"community": "SAMPLETON", "state": "CO", "customer_name": "SAMPLE", "class_of_service": "1", "type_of_service": "0"}`, function, number, house))
	}
	earlier := s.sent[company]
	r := orderRequest{company: company, key: fmt.Sprint(len(earlier)), body: `{"orders": [` + strings.Join(orders, ",") + `]}`}
	got, retried, err := s.call(http.MethodPost, "/v1/orders", r)
	if err != nil {
		return err
	}
	if r.id = got.ID; event == "refused" {
		r.refused = len(numbers)
	}
	s.sent[company] = append(earlier, r)
	s.acknowledged.Add(1)
	for _, number := range numbers {
		s.history[number] = append(s.history[number], orderEntry{event, "", company, r.id, fmt.Sprintf("%d ALDER ST, SAMPLETON CO", house)})
	}
	if !retried || len(earlier) == 0 {
		return nil
	}
	// Few crashes fall between a commit and its answer, so act as if the last answer before this one was lost too.
	r = earlier[len(earlier)-1]
	if got, _, err = s.call(http.MethodPost, "/v1/orders", r); err == nil && (!got.Duplicate || got.ID != r.id) {
		return fmt.Errorf("the repeat of submission %s got %+v", r.id, got)
	}
	s.repeats++
	return err
}

// awaitDone only asks: to send the orders again would hide their loss.
func (s *orderStream) awaitDone(company string) error {
	id := s.sent[company][len(s.sent[company])-1].id
	got, _, err := s.call(http.MethodGet, "/v1/submissions/"+id+"?wait=60", orderRequest{company: company})
	if err == nil && got.State != "done" {
		return fmt.Errorf("not processed: %+v", got)
	}
	return err
}

// call makes a request until it is answered.
func (s *orderStream) call(method, path string, r orderRequest) (got rig.Submission, retried bool, err error) {
	// As in keepSending, but slower, to leave the files their share of the machine.
	for pace := time.Tick(30 * time.Millisecond); s.t.Context().Err() == nil; retried = true {
		if retried || method == http.MethodPost {
			<-pace
		}
		status, answer, err := s.carriers[r.company].AttemptWithKey(method, path, r.key, strings.NewReader(r.body))
		switch {
		case err != nil || status == http.StatusServiceUnavailable:
		case status == http.StatusCreated || status == http.StatusOK:
			err = json.Unmarshal(answer, &got)
			return got, retried, err
		default:
			return got, retried, fmt.Errorf("%s %s: %d %s", method, path, status, answer)
		}
	}
	return got, retried, s.t.Context().Err()
}

// check is for a stream that has stopped.
func (s *orderStream) check() {
	s.t.Helper()
	if s.rounds == 0 {
		s.t.Fatalf("no %s were acknowledged", s.what)
	}
	for company, sent := range s.sent {
		s.checkSubmissions(company, sent)
	}
	for number, want := range s.history {
		got := rig.JSON[struct {
			Record     struct{ Company, State, Address string }
			OpenErrors []any `json:"open_errors"` // with the orders that wait
			History    []orderEntry
		}](s.gateway, "ledger", "show", number)
		for i := range min(len(got.History), len(want)) {
			if got.History[i] != want[i] {
				s.t.Fatalf("%s: entry %d of %s is %+v, want %+v", s.what, i+1, number, got.History[i], want[i])
			}
		}
		last, r := want[len(want)-1], got.Record
		if len(got.History) != len(want) || r.Company != last.Sender || r.Address != last.Address || r.State != "active" || len(got.OpenErrors) > 0 {
			s.t.Fatalf("%s: %s is %+v with %d entries and the errors %v, want %d entries up to %+v", s.what, number, r, len(got.History), got.OpenErrors, len(want), last)
		}
	}
	s.t.Logf("%d %s acknowledged and applied once, in order; %d repeats recognised after a crash", 2*s.rounds, s.what, s.repeats)
}

func (s *orderStream) checkSubmissions(company string, sent []orderRequest) {
	s.t.Helper()
	files := len(sent)
	if company == "APART" { // which use no file number, and get no replies
		files = 0
	}
	s.awaitCatchUp(company, files)
	stored := s.gateway.Submissions(company)
	if len(stored) != len(sent) {
		s.t.Fatalf("%s: %d requests are stored and %d were acknowledged", company, len(stored), len(sent))
	}
	for i, got := range stored {
		if got.ID != sent[i].id || got.Sequence != min(i+1, files) || got.State != "done" || got.RecordErrors != sent[i].refused {
			s.t.Fatalf("%s: request %d, acknowledged as %s, is %+v", company, i+1, sent[i].id, got)
		}
	}
	s.checkReplies(company, files)
}
