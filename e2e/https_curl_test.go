package e2e

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// A curl is the real client, as one user, or as nobody if the user is "".
type curl struct {
	t     *testing.T
	g     *rig.Gateway
	user  string
	trust string // the certificate file; default: the generated one
}

type curlAnswer struct {
	t      *testing.T
	status int
	body   string
}

func (c curl) args(path string, more []string) []string {
	args := []string{"-q", "-sS", "--noproxy", "*", "--cacert", cmp.Or(c.trust, c.g.CertFile()), "-w", "%{http_code}", "https://" + c.g.Addr("https") + path}
	if c.user != "" {
		args = append(args, "-u", c.user+":"+rig.Password)
	}
	return append(args, more...)
}

func (c curl) do(path string, more ...string) curlAnswer {
	c.t.Helper()
	result := rig.Exec(c.t, c.g.Dir, nil, testenv.Program(c.t, "curl"), c.args(path, more)...)
	if result.Status != 0 {
		c.t.Fatalf("curl %s: %v", path, result)
	}
	return c.parse(result.Stdout)
}

func (c curl) parse(output string) curlAnswer {
	cut := max(len(output)-3, 0)
	status, _ := strconv.Atoi(output[cut:])
	return curlAnswer{c.t, status, output[:cut]}
}

func (c curl) upload(name string, data []byte, query string) curlAnswer {
	c.t.Helper()
	return c.do("/v1/upload/"+query, "-T", c.g.WriteFile(name, data))
}

// A curlUpload is under way, and lasts until the test ends it.
type curlUpload struct {
	curl
	cmd    *exec.Cmd
	body   io.WriteCloser
	output bytes.Buffer
}

// begin returns once the gateway has begun to read the file, all of which is on its way.
func (c curl) begin(f testenv.CarrierFile) *curlUpload {
	c.t.Helper()
	args := c.args("/v1/upload/"+f.Name(), []string{"-v", "-T", "-", "-H", "Expect: 100-continue", "--expect100-timeout", "120"})
	u := &curlUpload{curl: c, cmd: exec.CommandContext(c.t.Context(), testenv.Program(c.t, "curl"), args...)}
	u.cmd.Stdout = &u.output
	u.body, _ = u.cmd.StdinPipe()
	trace, _ := u.cmd.StderrPipe()
	testenv.Must(c.t, u.cmd.Start())
	written := make(chan error, 1)
	go func() { written <- f.Write(u.body) }()
	for lines := bufio.NewScanner(trace); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "< HTTP/1.1 100") {
			go func() { _, _ = io.Copy(io.Discard, trace) }()
			testenv.Must(c.t, <-written)
			return u
		}
	}
	c.t.Fatal("the gateway never asked for the body")
	return nil
}

// answer waits for curl. Its status is below 200 if the connection was cut.
func (u *curlUpload) answer() curlAnswer {
	_ = u.body.Close()
	_ = u.cmd.Wait()
	return u.parse(u.output.String())
}

func (a curlAnswer) want(status int, texts ...string) curlAnswer {
	a.t.Helper()
	if a.status != status {
		a.t.Fatalf("status = %d, want %d: %s", a.status, status, a.body)
	}
	for _, text := range texts {
		if !strings.Contains(a.body, text) {
			a.t.Errorf("%q is not in %s", text, a.body)
		}
	}
	return a
}

func (a curlAnswer) submission() (s rig.Submission) {
	a.t.Helper()
	if err := json.Unmarshal([]byte(a.body), &s); err != nil {
		a.t.Fatalf("%v in %s", err, a.body)
	}
	return s
}
