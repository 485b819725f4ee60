package bench

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// BenchmarkThousandConnections has 1,000 companies connect by SFTP, each write
// half a file of 2,000 records, and then all finish at the same moment.
func BenchmarkThousandConnections(b *testing.B) {
	const companies = 1000
	config := nobodyServes + "companies:\n"
	for i := range companies {
		config += fmt.Sprintf("  - {id: C%04d, dialect: mts, users: [{{user \"c%04[1]d\"}}]}\n", i)
	}
	for b.Loop() {
		g := rig.Start(b, config)
		files := make([][]byte, companies)
		for i := range files {
			files[i] = testenv.CarrierFile{Company: fmt.Sprintf("C%04d", i), Sequence: 1, Records: 2000, First: i * 2000}.Bytes()
		}
		var halfway, all sync.WaitGroup
		halfway.Add(companies)
		took := timed(func() {
			for i, data := range files {
				all.Go(func() {
					if err := uploadInHalves(g, fmt.Sprintf("c%04d", i), data, &halfway); err != nil {
						b.Errorf("company %d: %v", i, err)
					}
				})
			}
			all.Wait()
		})
		_, peak := g.ResidentMiB()
		if stored := len(g.Submissions("")); stored != companies {
			b.Errorf("%d files were stored", stored)
		}
		b.ReportMetric(took.Seconds(), "all-accepted-s")
		b.ReportMetric(peak, "peak-MiB")
		g.Stop()
	}
	b.ReportMetric(0, "ns/op")
}

func uploadInHalves(g *rig.Gateway, user string, data []byte, halfway *sync.WaitGroup) error {
	arrive := sync.OnceFunc(halfway.Done)
	defer arrive()
	client, err := g.DialSFTP(user)
	if err != nil {
		return err
	}
	defer client.Close()
	file, err := client.Create(strings.ToUpper(user) + "000001.DAT")
	if err != nil {
		return err
	}
	if _, err := file.Write(data[:len(data)/2]); err != nil {
		return err
	}
	arrive()
	halfway.Wait()
	if _, err := file.Write(data[len(data)/2:]); err != nil {
		return err
	}
	return file.Close()
}

// BenchmarkIdleMemory reads the resident memory of a gateway with every listener on, ten seconds after its start.
func BenchmarkIdleMemory(b *testing.B) {
	for b.Loop() {
		g := rig.Start(b, "kermit: [{listen: \"{{addr \"kermit\"}}\"}]\n"+`companies: [{id: EXTEL, dialect: mts, users: [{{user "extel"}}]}]`)
		<-time.After(10 * time.Second)
		now, _ := g.ResidentMiB()
		b.ReportMetric(now, "idle-MiB")
		g.Stop()
	}
	b.ReportMetric(0, "ns/op")
}
