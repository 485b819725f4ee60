package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/ali/exhibit23"
	"aligw/internal/keys"
	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// BenchmarkCalls has 100 links over TLS ask 200 times a second for random ones of 10,000,000 stored
// telephone numbers: first with nothing else going on, then from the first byte of a carrier's
// upload of 1,000,000 more records until that file is answered.
func BenchmarkCalls(b *testing.B) {
	const millions = 10
	g := rig.New(b, oneCompany+`
ali: {listen: "{{addr "ali"}}", router_id: R001, psaps: [{id: EX01, allow_from: [127.0.0.1]}]}`)
	g.LoadMSAG()
	zones := "esn,psap_id,law,fire,ems\n"
	for _, z := range rig.JSON[struct{ Zones []struct{ ESN string } }](g, "zones", "list", "--missing").Zones {
		zones += z.ESN + ",EX01,POLICE,FIRE,EMS\n"
	}
	g.Run("zones", "load", g.WriteFile("zones.csv", []byte(zones)))
	g.Serve()
	carrier, sequence := g.Carrier("excom"), 0
	// nextMillion returns what uploads a file that is ready, and waits for its answer.
	nextMillion := func() (load func()) {
		sequence++
		file := million()
		file.Sequence, file.First = sequence, (sequence-1)*file.Records
		body, err := os.Open(saveFile(b, g.Dir, file))
		testenv.Must(b, err)
		return func() {
			defer os.Remove(body.Name())
			if status, answer, err := carrier.Attempt(http.MethodPut, "/v1/upload/"+file.Name(), body); status != http.StatusCreated {
				b.Fatalf("%d %s %v", status, answer, err)
			}
			for status := 0; status != http.StatusOK; time.Sleep(250 * time.Millisecond) {
				status, _ = carrier.Do(http.MethodGet, fmt.Sprintf("/v1/download/EXCOM%06d.STA", file.Sequence), nil)
			}
		}
	}
	for range millions {
		nextMillion()()
	}
	for b.Loop() {
		for _, phase := range []struct {
			name string
			work func()
		}{{"quiet", func() { time.Sleep(15 * time.Second) }}, {"load", nextMillion()}} {
			var took time.Duration
			times := callsDuring(b, g, millions*million().Records, func() { took = timed(phase.work) })
			b.ReportMetric(milliseconds(median(times)), phase.name+"-median-ms")
			b.ReportMetric(milliseconds(times[len(times)*99/100]), phase.name+"-p99-ms")
			b.ReportMetric(milliseconds(times[len(times)-1]), phase.name+"-worst-ms")
			b.ReportMetric(float64(len(times))/took.Seconds(), phase.name+"-queries/s")
			b.ReportMetric(took.Seconds(), phase.name+"-s")
		}
	}
	b.ReportMetric(0, "ns/op")
}

// callsDuring returns, in order, how long each query took from its first byte to the last of its response. Each must find its record.
func callsDuring(b *testing.B, g *rig.Gateway, stored int, work func()) []time.Duration {
	b.Helper()
	const links, every = 100, time.Second / 2
	pinned, err := keys.Pinned(g.CertFile())
	testenv.Must(b, err)
	clients := make([]*exhibit23.Client, links)
	for i := range clients {
		clients[i], err = exhibit23.Dial(b.Context(), g.Addr("ali"), pinned)
		testenv.Must(b, err)
		defer clients[i].Close()
	}
	working, stop := context.WithCancel(b.Context())
	defer stop()
	times, began := make([][]time.Duration, links), time.Now()
	var asking sync.WaitGroup
	for i, client := range clients {
		asking.Go(func() {
			random := rand.New(rand.NewPCG(uint64(i), uint64(began.Unix())))
			for due := began.Add(every * time.Duration(i) / links); ; due = due.Add(every) {
				if time.Sleep(time.Until(due)); working.Err() != nil {
					return
				}
				number, sent := million().Number(random.IntN(stored)), time.Now()
				response, err := client.Ask(b.Context(), ali.Call{Type: alistore.Initial, Key: number})
				if times[i] = append(times[i], time.Since(sent)); err != nil || response.Get("CPN").Text != number || response.Get("LAW").Text == "" {
					b.Errorf("%s: %v, %v", number, response, err)
					return
				}
			}
		})
	}
	work()
	stop()
	asking.Wait()
	return slices.Sorted(slices.Values(slices.Concat(times...)))
}
