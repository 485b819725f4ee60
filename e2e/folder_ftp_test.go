package e2e

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// folderStartVsftpd runs the config in the docs, with only its address, paths and account changed.
func folderStartVsftpd(t *testing.T, dir string, secure bool) (url string) {
	t.Helper()
	port := fmt.Sprint(testenv.FreePort(t))
	config := strings.NewReplacer(
		"192.0.2.10", "127.0.0.1", "2121", port, "/srv/aligw/extel", dir+"/extel", "/etc/vsftpd", dir,
		"/var/run/vsftpd/empty", t.TempDir(), "ftp_username=extel", "ftp_username=daemon",
	).Replace(testenv.Page("drop-folders.md").Code(t, "ini"))
	if !secure {
		config += "ssl_enable=NO\n"
	}
	if os.Geteuid() != 0 {
		config += "run_as_launching_user=YES\n" // only root can chroot
	}
	testenv.Must(t, os.WriteFile(dir+"/vsftpd.conf", []byte(config), 0o600))
	testenv.Must(t, os.WriteFile(dir+"/extel-passwords", []byte(rig.Password+"\n"), 0o600))

	server := exec.Command(testenv.Program(t, "vsftpd"), dir+"/vsftpd.conf")
	server.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	testenv.Must(t, server.Start())
	t.Cleanup(func() {
		_ = syscall.Kill(-server.Process.Pid, syscall.SIGKILL)
		_ = server.Wait()
	})
	testenv.Eventually(t, "vsftpd to listen", func() bool {
		conn, err := net.Dial("tcp", "127.0.0.1:"+port)
		return err == nil && conn.Close() == nil
	})
	return "ftp://127.0.0.1:" + port
}

// folderCertificate writes a self-signed certificate for loopback, followed by its key.
func folderCertificate(t *testing.T, path string) {
	t.Helper()
	made := rig.Exec(t, "", nil, testenv.Program(t, "openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", "-",
		"-subj", "/CN="+filepath.Base(path), "-addext", "subjectAltName=IP:127.0.0.1")
	if made.Status != 0 {
		t.Fatal(made)
	}
	testenv.Must(t, os.WriteFile(path, []byte(made.Stdout), 0o600))
}

func TestFolderBehindVsftpd(t *testing.T) {
	t.Parallel()
	for name, secure := range map[string]bool{"FTPS": true, "FTP": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			testenv.Program(t, "vsftpd")
			dir := t.TempDir()
			testenv.Must(t, errors.Join(os.Chmod(filepath.Dir(dir), 0o711), os.Chmod(dir, 0o711))) // vsftpd enters as its account
			for _, folder := range []string{"/extel/in", "/extel/out"} {
				folderShare(t, dir+folder)
			}
			login := "-u ftp:" + rig.Password
			if secure {
				folderCertificate(t, dir+"/server.pem")
				folderCertificate(t, dir+"/extel-clients.pem")
				login += " --ssl-reqd --cacert server.pem --cert extel-clients.pem"
			}
			g, url := rig.Start(t, folderConfig(dir+"/extel")), folderStartVsftpd(t, dir, secure)
			curl := func(succeeds bool, options string, more ...string) string {
				t.Helper()
				args := append(strings.Fields("-qsS -m 60 --noproxy * "+options), more...)
				result := rig.Exec(t, dir, nil, testenv.Program(t, "curl"), args...)
				if (result.Status == 0) != succeeds {
					t.Fatalf("curl %q: %s", args, result)
				}
				return result.Stdout
			}
			curl(false, login+" -u ftp:wrong", url+"/in/")
			if secure {
				curl(false, "-u ftp:"+rig.Password, url+"/in/")
				curl(false, login+" --cert server.pem", url+"/in/")
			}

			name, data := folderFile(1).Name(), folderFile(1).Bytes()
			testenv.Must(t, os.WriteFile(dir+"/"+name, data[:3000], 0o600))
			curl(true, login, "-T", name, url+"/in/")
			g.AwaitLog("no trailer yet")
			testenv.Must(t, os.WriteFile(dir+"/"+name, data, 0o600))
			curl(true, login, "-C", "-", "-T", name, url+"/in/")

			folderAwait(t, dir+"/extel/sent", "EXTEL000001.STA")
			folderWantAccepted(t, g, 1)
			reply := curl(true, login, url+"/out/EXTEL000001.STA", "-Q", "-DELE EXTEL000001.STA")
			if !strings.Contains(reply, "Inserts: 15") {
				t.Errorf("the reply is %q", reply)
			}
		})
	}
}

// folderShare makes a folder for the group of vsftpd's account, as the docs ask.
func folderShare(t *testing.T, dir string) {
	t.Helper()
	testenv.Must(t, os.MkdirAll(dir, 0o755))
	if os.Geteuid() != 0 {
		return
	}
	account, err := user.Lookup("daemon")
	testenv.Must(t, err)
	group, err := strconv.Atoi(account.Gid)
	testenv.Must(t, err)
	testenv.Must(t, errors.Join(os.Chown(dir, -1, group), os.Chmod(dir, os.ModeSetgid|0o770)))
}
