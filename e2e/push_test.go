package e2e

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/internal/testenv/rig"
)

func pushConfig(push string) string {
	return "processor: {type: exec, command: [echo, '" + processorDone + "']}\n" +
		"companies:\n  - {id: EXTEL, dialect: mts, users: [{{user \"extel\"}}], push: [" + push + "]}"
}

func pushReplies() []string {
	return []string{"EXTEL000001.ERR", "EXTEL000001.STA", "EXTEL000002.ERR", "EXTEL000002.STA"}
}

func pushAwaitCollected(t *testing.T, g *rig.Gateway, count int) {
	t.Helper()
	testenv.Eventually(t, "the files to be collected", func() bool { return len(mailboxNames(g, "EXTEL", "archive")) == count })
}

func TestPushHTTPSSurvivesAKill(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, func(n int, _ http.ResponseWriter, r *http.Request) {
		if n == 2 {
			<-r.Context().Done()
		}
	})
	g := rig.New(t, pushConfig(`{type: https, url: "`+web.URL+`", ca_file: ca.pem, secret_file: hmac.key}`))
	g.WriteFile("ca.pem", peer.CA())
	g.WriteFile("hmac.key", []byte("sesame\n"))
	g.Serve()
	processorSend(g, 2)
	testenv.Eventually(t, "the second request", func() bool { return len(web.Requests()) == 2 })
	g.Kill()
	g.Serve()
	pushAwaitCollected(t, g, 4)
	names, keys := web.Headers("Aligw-Filename"), web.Headers("Idempotency-Key")
	if !slices.Equal(names, slices.Insert(pushReplies(), 1, "EXTEL000001.STA")) || keys[1] != keys[2] {
		t.Errorf("the server got %v with keys %v", names, keys)
	}

	t.Run("the manual's check of the signature", func(t *testing.T) {
		request := web.Requests()[0]
		headers, _ := json.Marshal(request.Header)
		program := testenv.Page("carriers/receiving-pushes.md").Code(t, "python") + `
import json, sys
headers, body = {k: v[0] for k, v in json.loads(sys.argv[1]).items()}, sys.stdin.buffer.read()
print(is_genuine(headers, body, b"sesame"), is_genuine(headers, body + b" ", b"sesame"), is_genuine(headers, body, b"other"), is_genuine({}, body, b"sesame"))
time.time = lambda: int(headers["Aligw-Timestamp"]) + 3600
print(is_genuine(headers, body, b"sesame"))`
		result := rig.Exec(t, g.Dir, request.Body, testenv.Program(t, "python3"), "-c", program, string(headers))
		if result.Stdout != "True False False False\nFalse\n" {
			t.Error(result)
		}
	})
}

func TestPushSFTPSurvivesAKill(t *testing.T) {
	t.Parallel()
	server, hostKey := peer.StartSSHD(t)
	server.CutAfter.Store(200_000)
	g := rig.New(t, pushConfig(fmt.Sprintf(`{type: sftp, addr: %q, user: %s, key_file: id, host_key: %q, dir: %q}`,
		server.Addr, server.User, strings.TrimSpace(string(ssh.MarshalAuthorizedKey(hostKey))), server.Dir)))
	g.WriteFile("id", server.KeyPEM)
	g.Serve()
	large := strings.Repeat(rand.Text(), 40_000)
	g.Run("mailbox", "put", "EXTEL", g.WriteFile("LARGE", []byte(large)))
	processorSend(g, 2)
	testenv.Eventually(t, "part of the file", func() bool { return len(peer.Files(server.Dir)) > 0 })
	g.Kill()
	for name := range peer.Files(server.Dir) {
		if !strings.HasPrefix(name, ".") {
			t.Errorf("the receiver can see %s already", name)
		}
	}
	server.CutAfter.Store(0)
	g.Serve()
	pushAwaitCollected(t, g, 5)
	files := peer.Files(server.Dir)
	if names := slices.Sorted(maps.Keys(files)); !slices.Equal(names, append(pushReplies(), "LARGE")) || files["LARGE"] != large {
		t.Errorf("the server has %v, and %d of %d bytes", names, len(files["LARGE"]), len(large))
	}
	var order []string
	for line := range strings.Lines(g.Log()) {
		var event struct{ Msg, File string }
		if json.Unmarshal([]byte(line), &event) == nil && event.Msg == "delivered" {
			order = append(order, event.File)
		}
	}
	if !slices.Equal(order, slices.Insert(pushReplies(), 0, "LARGE")) {
		t.Errorf("order = %v", order)
	}
}

func TestPushFolderSurvivesAKill(t *testing.T) {
	t.Parallel()
	g := rig.New(t, pushConfig(`{type: folder, dir: out, then: [sh, then.sh]}`))
	g.WriteFile("then.sh", []byte(`basename "$ALIGW_FILE" >>seen; if [ ! -e child ]; then sleep 300 & echo $! >child; wait; fi`))
	g.Serve()
	processorSend(g, 2)
	peer.AwaitFile(t, g.Path("child"))
	g.Kill()
	peer.AwaitEnd(t, g.Path("child"))
	peer.Take(t, g.Path("out/EXTEL000001.ERR"))
	g.Serve()
	pushAwaitCollected(t, g, 4)
	if seen := strings.Fields(peer.AwaitFile(t, g.Path("seen"))); !slices.Equal(seen, slices.Insert(pushReplies(), 0, "EXTEL000001.ERR")) {
		t.Errorf("the command saw %v", seen)
	}
	if names := slices.Sorted(maps.Keys(peer.Files(g.Path("out")))); !slices.Equal(names, pushReplies()[1:]) {
		t.Errorf("the folder has %v", names)
	}
}

func TestPushResendAndReroute(t *testing.T) {
	t.Parallel()
	g := rig.New(t, pushConfig(`{type: folder, dir: out}, {type: folder, name: spare, dir: spare}`))
	g.Run("mailbox", "put", "EXTEL", g.WriteFile("NOTE", []byte("note")))
	g.Configure(pushConfig(`{type: folder, name: ndm, dir: out}`))
	g.Serve()
	testenv.Eventually(t, "status to say why", func() bool { return strings.Contains(g.Try("status").Stdout, `no push named "folder"`) })
	g.Run("mailbox", "reroute", "EXTEL", "spare", "--drop", "--reason", "not needed")
	g.Run("mailbox", "reroute", "EXTEL", "folder", "--to", "ndm", "--reason", "renamed")
	for _, which := range [][]string{{"NOTE"}, {"--since", "2000-01-01"}} {
		pushAwaitCollected(t, g, 1)
		peer.Take(t, g.Path("out/NOTE"))
		g.Run(append([]string{"mailbox", "resend", "EXTEL", "--reason", "lost at the carrier"}, which...)...)
	}
	peer.Take(t, g.Path("out/NOTE"))
	if audit := g.Run("audit"); strings.Count(audit, "lost at the carrier") != 2 || !strings.Contains(audit, "moved from folder to ndm") {
		t.Errorf("the audit trail:\n%s", audit)
	}
	for args, status := range map[string]int{
		"resend EXTEL": 2, "resend EXTEL NOTE --since 1h": 2, "resend EXTEL TYPO": 1, "resend EXTEL --since 2999-01-01": 1,
		"reroute EXTEL ndm": 2, "reroute EXTEL typo --drop": 1,
	} {
		if result := g.Try(strings.Fields("mailbox " + args)...); result.Status != status {
			t.Errorf("%s: %s", args, result)
		}
	}
}
