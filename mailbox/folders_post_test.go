package mailbox_test

import (
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestPostOncePostsEachKeyOnceToEachCompany(t *testing.T) {
	t.Parallel()
	office := mailbox.New(storetest.New(t, nil), mailbox.Options{}, mailbox.Settings{Companies: []mailbox.Company{
		{Sender: dialect.Sender{Dialect: dialect.West, ID: "ONE"}}, {Sender: dialect.Sender{Dialect: dialect.West, ID: "TWO"}},
	}})
	for _, step := range []struct {
		company mailbox.CompanyID
		key     string
		files   int
	}{{"ONE", "a", 1}, {"ONE", "a", 1}, {"TWO", "a", 1}, {"ONE", "b", 2}, {"ONE", "a", 2}} {
		testenv.Must(t, office.PostOnce(t.Context(), step.company, step.key, "REPORT.RPT", strings.NewReader("text")))
		if health, err := office.HealthOf(t.Context(), step.company); err != nil || health.Uncollected != step.files {
			t.Errorf("%+v: %d files, %v", step, health.Uncollected, err)
		}
	}
}
