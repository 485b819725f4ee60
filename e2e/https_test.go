package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const httpsConfig = `
sftp:
processor: {type: exec, command: [sh, -c, 'echo "{\"done\": $ALIGW_RECORDS}"']}
companies:
  - {id: EXTEL, dialect: mts, users: [{{user "extel"}}]}
  - {id: OTHER, dialect: mts, users: [{{user "other"}}]}
`

func httpsFile(sequence int) testenv.CarrierFile {
	return testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 20}
}

func TestHTTPSFromRejectionToCollectedReplies(t *testing.T) {
	t.Parallel()
	c := curl{t: t, g: rig.Start(t, httpsConfig), user: "extel"}
	const name = "EXTEL000001.DAT"
	good := testenv.Sample(t, "mts/"+name)
	bad := slices.Clone(good)
	bad[514+199] = 'x'

	s := c.upload(name, bad, "").want(422).submission()
	if s.Reason != "character" || len(s.Problems) != 1 || s.Problems[0].Line != 2 || s.Problems[0].Column != 200 || s.Problems[0].Field != "customer_name" {
		t.Errorf("submission = %+v", s)
	}
	c.do("/v1/download/"+name+".REJ").want(200, "character")
	c.upload(name, make([]byte, 32<<20), "").want(413, `"too-large"`)
	c.do("/v1/upload/"+name+"?dry_run=1", "--data-binary", "@"+c.g.WriteFile(name, good)).want(200)
	c.do("/v1/status").want(200, `"next_sequence": 1`, `"files_today": 0`)

	c.do("/v1/upload?wait=60", "-F", "file=@"+name).want(201, `"state": "done"`, "EXTEL000001.ERR", "EXTEL000001.STA")
	c.do("/v1/upload/", "-T", name).want(200, `"duplicate": true`)
	sta := c.do("/v1/download/EXTEL000001.STA").want(200)
	c.do("/v1/download/EXTEL000001.STA", "-X", "DELETE").want(204)
	c.do("/v1/archive/EXTEL000001.STA").want(200, sta.body)
	c.do("/v1/archive").want(200, name+".REJ")
	if strings.Contains(c.g.Log(), rig.Password) {
		t.Error("the password is in the log")
	}
}

func TestHTTPSDroppedConnectionLeavesNothing(t *testing.T) {
	t.Parallel()
	c := curl{t: t, g: rig.Start(t, httpsConfig), user: "extel"}
	// More than a pipe holds, so curl has sent most of it.
	f := testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 1500}
	u := c.begin(f)
	testenv.Must(t, u.cmd.Process.Kill())
	u.answer()
	c.g.Stop() // waits for the request to end
	if history := c.g.Submissions("EXTEL"); len(history) != 0 {
		t.Errorf("history = %+v", history)
	}
	c.g.Serve()
	c.upload(f.Name(), f.Bytes(), "").want(201)
}

func TestHTTPSTwoUploadsRaceForOneNumber(t *testing.T) {
	t.Parallel()
	c := curl{t: t, g: rig.Start(t, httpsConfig), user: "extel"}
	for sequence := 1; sequence <= 3; sequence++ {
		mine, theirs := httpsFile(sequence), httpsFile(sequence)
		theirs.First = 100
		a, b := c.begin(mine), c.begin(theirs)
		_, _ = a.body.Close(), b.body.Close()
		answers := []curlAnswer{a.answer(), b.answer()}
		slices.SortFunc(answers, func(x, y curlAnswer) int { return x.status - y.status })
		answers[0].want(201)
		answers[1].want(409, fmt.Sprintf(`"expected_sequence": %d`, sequence+1))
	}
	c.do("/v1/status").want(200, `"next_sequence": 4`, `"files_today": 3`)
}

func TestHTTPSEveryRouteAsNobodyAndAsAnotherCompany(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, httpsConfig+"operators: [{name: duty, role: admin, password_hash: {{passwordHash}}}]")
	owner, other, nobody := curl{t: t, g: g, user: "extel"}, curl{t: t, g: g, user: "other"}, curl{t: t, g: g}
	id := owner.upload(httpsFile(1).Name(), httpsFile(1).Bytes(), "?wait=60").want(201, `"done"`).submission().ID
	owner.do("/v1/download/EXTEL000001.ERR", "-X", "DELETE").want(204)
	next := g.WriteFile(httpsFile(2).Name(), httpsFile(2).Bytes())
	ownersView := func() string {
		return owner.do("/v1/submissions").body + owner.do("/v1/download").body + owner.do("/v1/archive").body
	}
	before, absent := ownersView(), other.do("/v1/submissions/999").want(404).body

	for _, route := range []struct {
		path   string
		args   []string
		status int // for another company
	}{
		{"/v1/status", nil, 200},
		{"/v1/submissions", nil, 200},
		{"/v1/submissions?name=EXTEL000001.DAT", nil, 200},
		{"/v1/submissions/" + id, nil, 404},
		{"/v1/submissions/" + id + "?wait=1", nil, 404},
		{"/v1/download", nil, 200},
		{"/v1/download/EXTEL000001.STA", nil, 404},
		{"/v1/download/..%2FEXTEL%2FEXTEL000001.STA", nil, 404},
		{"/v1/download/EXTEL000001.STA", []string{"-X", "DELETE"}, 404},
		{"/v1/archive", nil, 200},
		{"/v1/archive/EXTEL000001.ERR", nil, 404},
		{"/v1/upload/", []string{"-T", next}, 422},
		{"/v1/upload/EXTEL000002.DAT", []string{"--data-binary", "@" + next}, 422},
		{"/v1/upload", []string{"-F", "file=@" + next}, 422},
	} {
		nobody.do(route.path, route.args...).want(401)
		a := other.do(route.path, route.args...).want(route.status)
		if a.status == 404 && a.body != absent || a.status == 200 && strings.Contains(a.body, "EXTEL") {
			t.Errorf("%s gives something away: %s", route.path, a.body)
		}
	}
	nobody.do("/v1/download/EXTEL000001.STA", "--head").want(401)
	other.do("/v1/download/EXTEL000001.STA", "--head").want(404)
	nobody.do("/v1/openapi.yaml").want(200, "openapi:")
	curl{t: t, g: g, user: "duty"}.do("/v1/status").want(401)
	if after := ownersView(); after != before {
		t.Errorf("the owner's mailbox changed from %s to %s", before, after)
	}
}
