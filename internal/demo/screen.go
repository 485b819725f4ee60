package demo

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"strings"
	"time"

	"aligw/internal/keys"
	"aligw/mailbox"
)

// A screen prints the lines of a step, indented under its title.
type screen struct{ out io.Writer }

func (s screen) say(format string, args ...any) { fmt.Fprintf(s.out, "   "+format+"\n", args...) }

// quote shows a file's lines. Those of wide records have their padding squeezed, to fit a terminal.
func (s screen) quote(name string, content []byte) {
	s.say("%s:", name)
	padding := regexp.MustCompile(` {3,}`)
	for line := range strings.FieldsFuncSeq(string(content), func(r rune) bool { return r == '\r' || r == '\n' }) {
		if len(line) > 160 {
			line = padding.ReplaceAllString(line, "  ")
			line = line[:min(len(line), 110)]
		}
		if line = strings.TrimRight(line, " "); line != "" {
			s.say("  | %s", line)
		}
	}
}

func (s screen) verdict(request string, answer []byte) error {
	var got mailbox.Submission
	if err := json.Unmarshal(answer, &got); err != nil {
		return err
	}
	if got.State == mailbox.Rejected {
		s.say("%s, %s: got file number %d, expected %d", request, got.Reason, got.Sequence, got.ExpectedSequence)
	} else {
		s.say("%s, %s: %d orders, %d with errors", request, got.State, got.Records, got.RecordErrors)
	}
	return nil
}

// PrintNextSteps leaves EXTEL's next two files in the folder, and prints the pages'
// addresses and commands to paste. program is how to call aligw.
func (s *Setup) PrintNextSteps(out io.Writer, program string) error {
	for i, number := range []string{"2045550106", "2045550107"} {
		f, err := extel(time.Now()).write(3+i, order{"I", number, "410", "ALDER", "ST"})
		if err != nil {
			return err
		}
		if err := os.WriteFile(s.path(f.name), f.data, 0o600); err != nil {
			return err
		}
	}
	host, port, _ := net.SplitHostPort(s.SFTP)
	_, err := fmt.Fprintf(out, `
The pages (the certificate is self-signed, so the browser will warn):
   Carrier's site      https://%s/   user extel or excom   password %s
   Operator's console  https://%s/   user duty             password %s

Commands to paste:
   cd %s
   echo 'put EXTEL000003.DAT' | sftp -b - -i extel.key -o UserKnownHostsFile=known_hosts -P %s extel@%s
   curl --cacert %s -u extel:%[2]s -T EXTEL000004.DAT 'https://%[1]s/v1/upload/EXTEL000004.DAT?wait=10'
   %[9]s status
   %[9]s errors list
   %[9]s ledger show 2045550101
   %[9]s ali query 2045550102
`, s.HTTPS, s.Password, s.Admin, s.OperatorPassword, shellWord(s.Dir), port, host, keys.CertificateFile("data"), shellWord(program))
	return err
}

func shellWord(text string) string {
	if regexp.MustCompile(`^[\w./-]+$`).MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
