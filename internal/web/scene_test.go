package web_test

import (
	"fmt"
	"math/rand/v2"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/internal/web/webtest"
	"aligw/mailbox"
	"aligw/sequencing"
)

// A scene is a gateway on a busy afternoon, with every kind of trouble. All of it is invented.
type scene struct {
	clean, withErrors, rejected, stalled, waiting mailbox.Submission
}

func (g *gateway) setScene() (s scene) {
	company := func(id mailbox.CompanyID, name string, d dialect.Dialect) mailbox.Company {
		return mailbox.Company{Sender: dialect.Sender{Dialect: d, ID: id, Name: name}, Location: g.zone}
	}
	cable, rural := company("EXCAB", "Sample Cable", dialect.West), company("EXRUR", "Sample Rural Co-op", dialect.NENA21)
	voice, fibre := company("EXVOI", "Sample Voice", dialect.West), company("EXFIB", "Sample Fibre", dialect.West)
	rural.ExpectEvery, voice.FilesPerDay, fibre.Pushes = 72*time.Hour, 2, []mailbox.Destination{"billing"}
	companies := append(g.companies(), cable, rural, voice, fibre, company("EXMOB", "Sample Mobile", dialect.West))
	companies[0].FirstSequence, companies[2].FirstSequence = 412, 1873
	g.office.Configure(mailbox.Settings{Companies: companies})
	g.addMonth(companies)

	g.clock.Advance(-5 * 24 * time.Hour)
	g.send("EXRUR", westFile("EXRUR", "orders.dat", 1, 12))
	g.answer("EXRUR")
	g.clock.Advance(5*24*time.Hour - 5*time.Hour)
	for i, id := range []mailbox.CompanyID{"EXMOB", "EXVOI", "EXFIB", "EXCOM"} {
		g.send(id, westFile(id, "SOI121826.dat", 1, 31+17*i))
		g.clock.Advance(3 * time.Second)
		g.answer(id)
		g.clock.Advance(37 * time.Minute)
	}
	g.send("EXVOI", westFile("EXVOI", "SOI121826-2.dat", 2, 9))
	g.answer("EXVOI")
	s.waiting = g.send("EXCOM", westFile("EXCOM", "SOI122026.dat", 3, 20))
	shipment, err := g.office.Ship(g.Context(), mailbox.Route{Company: "EXFIB", Destination: "billing"})
	g.must(err)
	g.must(shipment.Fail("POST https://carrier.example/ali: 502 Bad Gateway", time.Hour))

	s.clean = g.send("EXTEL", mtsFile(412, 64))
	g.answer("EXTEL")
	g.clock.Advance(41 * time.Minute)
	g.collectAll("EXTEL")
	g.must(g.office.Grant(g.Context(), mailbox.Order{
		Actor: mailbox.Actor{User: "duty", Address: "198.51.100.4", Transport: store.Console}, Reason: "Exchange cutover, ticket 4471",
	}, "EXTEL", 2))
	s.withErrors = g.send("EXTEL", mtsFile(413, 148))
	g.clock.Advance(2 * time.Second)
	g.answer("EXTEL", failing(7, "701"), failing(31, "712"), dialect.RecordError{Record: 58, Codes: []dialect.Code{"796"}, Field: dialect.CustomerName},
		failing(102, "009", "701"), dialect.RecordError{Record: 140, Codes: []dialect.Code{"800"}, Applied: true})
	g.clock.Advance(64 * time.Minute)
	s.stalled = g.send("EXCAB", westFile("EXCAB", "SOI121826.dat", 1873, 230))
	g.stall("EXCAB", `POST https://dbms.example/ali/orders/incoming?company=EXCAB: Post "https://dbms.example/ali/orders/incoming?company=EXCAB": dial tcp 192.0.2.40:8443: connection refused`)
	g.clock.Advance(29 * time.Minute)
	g.send("EXCAB", westFile("EXCAB", "SOI121826-2.dat", 1874, 18))
	s.rejected = g.send("EXTEL", badFile(414))
	g.clock.Advance(18 * time.Minute)
	return s
}

func badFile(sequence int) webtest.File {
	return overwrite(overwrite(mtsFile(sequence, 40), 4, 30, "e"), 17, 11, "X")
}

func (g *gateway) collectAll(id mailbox.CompanyID) {
	files, err := g.box(id).List(g.Context(), mailbox.DownloadFolder, mailbox.Page{})
	g.must(err)
	for _, file := range files {
		g.must(g.box(id).Collect(g.Context(), file.ID))
	}
}

// addMonth gives the charts and the MSAG page a past.
func (g *gateway) addMonth(companies []mailbox.Company) {
	ctx, now, random := g.Context(), g.clock.Now(), rand.New(rand.NewPCG(9, 11))
	night := now.Add(-12*time.Hour - 20*time.Minute)
	g.must(g.store.Write(ctx, func(tx *store.Tx) error {
		for i, c := range companies {
			for ago := 1; ago < 30; ago++ {
				day, files := now.AddDate(0, 0, -ago), 3+random.IntN(7)
				if day.Weekday()%6 == 0 {
					files /= 4
				}
				g.must(tx.Count(ctx, store.DayCounts{Company: c.ID, Day: sequencing.DayOf(day), Accepted: files,
					Rejected: files * random.IntN(8) / 36, Records: files * 180, RecordErrors: files * random.IntN(7)}))
			}
			g.must(tx.SQLTx().Exec(ctx, `INSERT INTO msag_feeds (company, cycle, version, file, records, sent) VALUES ($1, $2, 3, $3, $4, $5)`,
				c.ID, 88+i, fmt.Sprintf("%s%06d.MSG", c.ID, 88+i), random.IntN(60), night))
		}
		for n := range 3 {
			warnings := []string{`[]`, `["ALDER ST 100 to 198 overlaps a range with another ESN"]`}[n%2]
			g.must(tx.SQLTx().Exec(ctx, `INSERT INTO msag_versions VALUES ($1, 0, $2, FALSE, 0, $3, 'nena-2.1', 'duty', '', $4, 35, $5, 4, $6)`,
				n+1, night.AddDate(0, 0, n-3), fmt.Sprintf("msag-2026-12-%d.txt", 15+n), 48200+31*n, 12+n, warnings))
		}
		return tx.SQLTx().Exec(ctx, `UPDATE msag_feeds SET owed = $1 WHERE company = 'EXFIB'`, now.Add(-time.Hour))
	}))
}
