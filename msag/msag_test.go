package msag

import (
	"os"
	"slices"
	"strings"
	"testing"

	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

func TestAProgramWrittenForTheFirstReleaseStillWorks(t *testing.T) {
	st := storetest.New(t, nil)
	guide := New(st, mailbox.New(st, mailbox.Options{}, mailbox.Settings{}), nil)
	testenv.Must(t, guide.Configure(Settings{}))
	report, err := guide.Load(t.Context(), Input{Content: strings.NewReader("STREET,LOW,HIGH,COMM,ESN\nALDER ST,1,9,TOWN,101\n")})
	if changes := slices.Collect(report.Changes()); err != nil || report.Number != 1 || len(changes) != 1 {
		t.Fatalf("%+v, %v", report, err)
	}
	snapshot, err := Current(t.Context(), st)
	testenv.Must(t, err)
	street, err := snapshot.Street(t.Context(), StreetName{Name: "Alder", Suffix: "St", Community: "Town"}.Key())
	if esn, verdict := street.Find("", "3"); err != nil || esn != "101" || verdict != Valid {
		t.Errorf("ESN %q, verdict %d, %v", esn, verdict, err)
	}
}
