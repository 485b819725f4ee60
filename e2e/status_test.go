package e2e

import (
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

type statusLine struct {
	Company      string
	NextSequence int `json:"next_sequence"`
	Queued       int
	Undelivered  []struct{ Waiting int }
}

func companyStatus(g *rig.Gateway) []statusLine {
	return rig.JSON[struct{ Companies []statusLine }](g, "status").Companies
}

func mailboxNames(g *rig.Gateway, company, folder string) []string {
	var names []string
	for _, file := range rig.JSON[struct{ Files []struct{ Name string } }](g, "mailbox", "list", company, folder).Files {
		names = append(names, file.Name)
	}
	return names
}

func adminStatus(t *testing.T, g *rig.Gateway, path string) int {
	t.Helper()
	response, err := g.HTTPClient().Get("https://" + g.Addr("admin") + path)
	testenv.Must(t, err)
	defer response.Body.Close()
	return response.StatusCode
}
