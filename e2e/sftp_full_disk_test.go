package e2e

import (
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// paramiko ignores a failed close, and believes a stat that finds the right size.
func TestSFTPFailureIsNotHiddenByAnEarlierFileOfTheSameName(t *testing.T) {
	t.Parallel()
	g := rig.NewOn(t, "", `
processor: {type: spool, files_dir: dbms/in, replies_dir: dbms/out}
companies: [{id: EXCOM, dialect: west, users: [{{user "excom"}}]}]`)
	mountSmallDisk(t, g.Path("data"))
	g.Serve()
	clients := sftpClients()
	l := clients[slices.IndexFunc(clients, func(c sftpClient) bool { return c.name == "paramiko" })].as(t, g, "excom")
	write := func(sequence int) {
		g.WriteFile("orders.dat", testenv.CarrierFile{Company: "EXCOM", Sequence: sequence, Records: 2000, West: true}.Bytes())
	}
	write(1)
	l.do("put", "orders.dat", "orders.dat")
	write(2)
	leaveFree(t, g.Path("data"), 0)
	if result := l.try("put", "orders.dat", "orders.dat"); result.Status == 0 || !strings.Contains(result.String(), "temporary failure") {
		t.Errorf("a file that was not stored: %s", result)
	}
}
