package e2e

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// An sftpClient is a real program and how to ask things of it.
type sftpClient struct {
	name string
	// words holds its command for each operation that it has, with %s for the paths.
	words map[string]string
	// line makes a whole command line of one such command.
	line func(l sftpLogin, words string) []string

	ignoresClose bool // it exits 0 after a refused close
	hidesReasons bool // of a refused open or close
	slow         bool // to start, so it does only what shows its own habits
}

func sftpClients() []sftpClient {
	batch := map[string]string{"put": "put %s %s", "get": "get %s %s", "rename": "rename %s %s", "remove": "rm %s", "resume": "reput %s %s"}
	copying := map[string]string{"put": "%s 127.0.0.1:%s", "get": "127.0.0.1:%s %s"}
	library := map[string]string{"put": "put %s %s", "get": "get %s %s"}
	return []sftpClient{
		{name: "sftp", words: batch, line: func(l sftpLogin, words string) []string {
			return strings.Fields("sftp -f -b " + l.script(words) + " " + l.openSSH() + " 127.0.0.1")
		}},
		{name: "scp", words: copying, line: func(l sftpLogin, words string) []string {
			return strings.Fields("scp -s -p " + l.openSSH() + " " + words)
		}},
		{name: "psftp", words: batch, line: func(l sftpLogin, words string) []string {
			return strings.Fields("psftp -b " + l.script(words) + " " + l.putty() + " 127.0.0.1")
		}},
		{name: "pscp", words: copying, ignoresClose: true, line: func(l sftpLogin, words string) []string {
			return strings.Fields("pscp " + l.putty() + " " + words)
		}},
		{name: "lftp", words: map[string]string{
			"put": "put %s -o %s", "get": "get %s -o %s", "rename": "mv %s %s", "remove": "rm %s", "resume": "put -c %s -o %s",
		}, line: func(l sftpLogin, words string) []string {
			testenv.Program(l.t, "ssh")
			return []string{"lftp", "--norc", "-c", fmt.Sprintf(
				`set net:max-retries 1; set net:reconnect-interval-base 0; set sftp:connect-program "ssh -ax %s"; open -u %s, sftp://127.0.0.1; %s`,
				l.openSSH(), l.user, words)}
		}},
		{name: "curl", hidesReasons: true, ignoresClose: true, words: map[string]string{
			"put": "-T|%s|URL/%s", "get": "URL/%s|-o|%s", "rename": "-Q|rename /%s /%s|URL/", "remove": "-Q|rm /%s|URL/", "resume": "-C|-|-T|%s|URL/%s",
		}, line: func(l sftpLogin, words string) []string {
			return strings.Split("curl|-qsS|--noproxy|*|-u|"+l.user+":"+rig.Password+"|"+strings.ReplaceAll(words, "URL", "sftp://"+l.addr), "|")
		}},
		{name: "rclone", words: map[string]string{
			"put": "copyto %s :sftp:%s", "get": "copyto :sftp:%s %s", "rename": "moveto :sftp:%s :sftp:%s", "remove": "deletefile :sftp:%s",
		}, line: func(l sftpLogin, words string) []string {
			return strings.Fields(fmt.Sprintf(
				"rclone --retries 1 --low-level-retries 1 --sftp-host 127.0.0.1 --sftp-port %s --sftp-user %s --sftp-key-file %s --sftp-known-hosts-file %s %s",
				l.port(), l.user, l.g.KeyFile(l.user), l.knownHosts(), words))
		}},
		{name: "paramiko", words: map[string]string{
			"put": "put %s %s", "get": "get %s %s", "rename": "posix_rename %s %s", "remove": "remove %s", "resume": "resume %s %s",
		}, line: func(l sftpLogin, words string) []string {
			return l.python("paramiko", words)
		}},
		{name: "asyncssh", slow: true, words: library, line: func(l sftpLogin, words string) []string {
			return l.python("asyncssh", words)
		}},
		{name: "JSch", slow: true, words: library, line: func(l sftpLogin, words string) []string {
			return l.java("JSchClient", words, "jsch")
		}},
		{name: "Commons VFS", slow: true, words: library, line: func(l sftpLogin, words string) []string {
			return l.java("VFSClient", words, "jsch", "commons-vfs2", "commons-logging")
		}},
	}
}

func (l sftpLogin) python(module, words string) []string {
	python := testenv.Program(l.t, "/usr/bin/python3")
	if rig.Exec(l.t, l.g.Dir, nil, python, "-c", "import importlib.util as u; assert u.find_spec('"+module+"')").Status != 0 {
		testenv.Missing(l.t, "python3-"+module)
	}
	script := filepath.Join(testenv.Root(l.t), "e2e", "testdata", module+"_client.py")
	return append([]string{python, script, l.port(), l.user, l.g.KeyFile(l.user), l.knownHosts()}, strings.Fields(words)...)
}

// java runs a client on Debian's libraries. Its JSch is 0.1.55, which knows neither Ed25519 nor RSA with SHA-2.
func (l sftpLogin) java(class, words string, libraries ...string) []string {
	classPath := []string{l.g.Dir}
	for _, library := range libraries {
		jar := "/usr/share/java/" + library + ".jar"
		if _, err := os.Stat(jar); err != nil {
			testenv.Missing(l.t, jar)
		}
		classPath = append(classPath, jar)
	}
	options := []string{"-cp", strings.Join(classPath, ":")}
	if _, err := os.Stat(l.g.Path(class + ".class")); err != nil {
		source := filepath.Join(testenv.Root(l.t), "e2e", "testdata", class+".java")
		if result := rig.Exec(l.t, l.g.Dir, nil, testenv.Program(l.t, "javac"), append(options, "-J-XX:TieredStopAtLevel=1", "-d", ".", source)...); result.Status != 0 {
			l.t.Fatal(result)
		}
	}
	key, err := os.ReadFile(l.g.Path("data/ssh_host_ecdsa_key.pub"))
	testenv.Must(l.t, err)
	knownHosts := l.g.WriteFile("java_known_hosts", append([]byte(knownhosts.Normalize(l.addr)+" "), key...))
	return slices.Concat([]string{"java", "-XX:TieredStopAtLevel=1"}, options, []string{class, l.port(), l.user, rig.Password, knownHosts}, strings.Fields(words))
}

// An sftpLogin is a client set up for one user and address, with the gateway's folder as its home.
type sftpLogin struct {
	sftpClient
	t          *testing.T
	g          *rig.Gateway
	user, addr string
}

func (c sftpClient) as(t *testing.T, g *rig.Gateway, user string) sftpLogin {
	t.Helper()
	return sftpLogin{c, t, g, user, g.Addr("sftp")}
}

func (l sftpLogin) can(operation string) bool { return l.words[operation] != "" }

func (l sftpLogin) command(operation string, paths ...any) []string {
	l.t.Helper()
	l.knownHosts()
	line := l.line(l, fmt.Sprintf(l.words[operation], paths...))
	line[0] = testenv.Program(l.t, line[0])
	// Later versions of rclone would choose temporary names of their own.
	return append([]string{"-i", "HOME=" + l.g.Dir, "PATH=" + os.Getenv("PATH"), "RCLONE_INPLACE=true"}, line...)
}

func (l sftpLogin) try(operation string, paths ...any) rig.Result {
	l.t.Helper()
	return rig.Exec(l.t, l.g.Dir, nil, "env", l.command(operation, paths...)...)
}

func (l sftpLogin) do(operation string, paths ...any) {
	l.t.Helper()
	if result := l.try(operation, paths...); result.Status != 0 {
		l.t.Fatalf("%s %s %v: %s", l.name, operation, paths, result)
	}
}

func (l sftpLogin) port() string {
	_, port, _ := strings.Cut(l.addr, ":")
	return port
}

func (l sftpLogin) script(words string) string {
	path := filepath.Join(l.t.TempDir(), "batch")
	testenv.Must(l.t, os.WriteFile(path, []byte(words+"\n"), 0o600))
	return path
}

func (l sftpLogin) hostKeys() (keys []ssh.PublicKey) {
	for _, kind := range []string{"ed25519", "rsa"} {
		pem, err := os.ReadFile(l.g.Path("data/ssh_host_" + kind + "_key"))
		testenv.Must(l.t, err)
		key, err := ssh.ParsePrivateKey(pem)
		testenv.Must(l.t, err)
		keys = append(keys, key.PublicKey())
	}
	return keys
}

func (l sftpLogin) knownHosts() string {
	var lines strings.Builder
	for _, key := range l.hostKeys() {
		fmt.Fprintln(&lines, knownhosts.Line([]string{l.addr}, key))
	}
	return l.g.WriteFile(".ssh/known_hosts", []byte(lines.String()))
}

func (l sftpLogin) openSSH() string {
	return fmt.Sprintf("-F none -oBatchMode=yes -oIdentitiesOnly=yes -oUserKnownHostsFile=%s -i %s -oUser=%s -oPort=%s",
		l.knownHosts(), l.g.KeyFile(l.user), l.user, l.port())
}

func (l sftpLogin) putty() string {
	return fmt.Sprintf("-batch -noagent -hostkey %s -l %s -pw %s -P %s", ssh.FingerprintSHA256(l.hostKeys()[0]), l.user, rig.Password, l.port())
}

// cutAfter returns the login over a link that fails for good once a connection has sent so many bytes.
func (l sftpLogin) cutAfter(bytes int64) sftpLogin {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(l.t, err)
	l.t.Cleanup(func() { _ = listener.Close() })
	gateway := l.addr
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go sftpRelay(listener, client, gateway, bytes)
		}
	}()
	l.addr = listener.Addr().String()
	return l
}

func sftpRelay(link net.Listener, client net.Conn, gateway string, bytes int64) {
	defer client.Close()
	server, err := net.Dial("tcp", gateway)
	if err != nil {
		return
	}
	defer server.Close()
	go func() {
		if _, err := io.CopyN(server, client, bytes); err == nil {
			_ = link.Close() // or lftp would try again for ever
		}
		_ = server.(*net.TCPConn).CloseWrite()
	}()
	_, _ = io.Copy(client, server)
}
