package mailbox

import (
	"cmp"
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/sequencing"
)

// Status is where a company stands, as the company itself may see it.
type Status struct {
	Company      CompanyID       `json:"company"`
	Name         string          `json:"name"`
	Dialect      dialect.Dialect `json:"dialect"`
	NextSequence int             `json:"next_sequence"`
	NextName     string          `json:"next_name,omitzero"` // where the dialect fixes it
	FilesToday   int             `json:"files_today"`
	FilesPerDay  int             `json:"files_per_day"` // 0 is no limit
	Granted      int             `json:"granted"`       // on top of FilesPerDay, for this day
	AtLimit      bool            `json:"at_limit"`
	Renewal      time.Time       `json:"renewal"` // when the next day's allowance starts
	Queued       int             `json:"queued"`
	Waiting      int             `json:"waiting"`
	Uncollected  int             `json:"uncollected"`
}

// Health is a company's Status with what operators need to see beside it.
type Health struct {
	Status
	LastContact time.Time      `json:"last_contact,omitzero"`
	LastUpload  time.Time      `json:"last_upload,omitzero"`
	Silent      bool           `json:"silent"`            // no upload for longer than ExpectEvery
	Stalled     bool           `json:"stalled"`           // the processor has failed five times, or is overdue
	Rejected    dialect.Reason `json:"rejected,omitzero"` // why, if the latest verdict was a rejection
	// Processing is the file whose turn it is, if any is queued.
	Processing  *store.Queue    `json:"processing,omitzero"`
	Undelivered []store.Backlog `json:"undelivered"`
}

// Status returns where the company stands.
func (m *Mailbox) Status(ctx context.Context) (Status, error) {
	health, err := m.office.HealthOf(ctx, m.id)
	return health.Status, err
}

// HealthOf returns one company's Health.
func (o *Office) HealthOf(ctx context.Context, id CompanyID) (Health, error) {
	c, err := o.company(id)
	if err != nil {
		return Health{}, err
	}
	all, err := o.survey(ctx, id)
	if err != nil {
		return Health{}, err
	}
	return all.health(c), nil
}

// Health returns every company's Health, in the order of the settings. Its cost
// depends on the unfinished work, not on the length of the history.
func (o *Office) Health(ctx context.Context) ([]Health, error) {
	all, err := o.survey(ctx, "")
	if err != nil {
		return nil, err
	}
	settings := o.settings.Load()
	health := make([]Health, len(settings.Companies))
	for i, c := range settings.Companies {
		health[i] = all.health(settings.byID[c.ID])
	}
	return health, nil
}

// A survey is one consistent look at the unfinished business.
type survey struct {
	now      time.Time
	accounts map[CompanyID][]store.Account
	days     map[CompanyID][]store.DayCounts
	waiting  map[CompanyID][]Submission
	queues   map[CompanyID][]store.Queue
	backlogs map[CompanyID][]store.Backlog
}

func (o *Office) survey(ctx context.Context, id CompanyID) (*survey, error) {
	s := &survey{now: o.Now()}
	// No time zone is a whole day behind UTC.
	earliest := sequencing.DayOf(s.now.UTC().AddDate(0, 0, -1))
	return s, o.store.Read(ctx, func(r store.Reader) error {
		accounts, err1 := r.Accounts(ctx, id)
		days, err2 := r.Days(ctx, id, earliest)
		waiting, err3 := r.Submissions(ctx, SubmissionFilter{Company: id, State: Waiting})
		queues, err4 := r.Queues(ctx, id)
		backlogs, err5 := r.Backlogs(ctx, id)
		s.accounts = byCompany(accounts, func(a store.Account) CompanyID { return a.Company })
		s.days = byCompany(days, func(d store.DayCounts) CompanyID { return d.Company })
		s.waiting = byCompany(waiting, func(w Submission) CompanyID { return w.Company })
		s.queues = byCompany(queues, func(q store.Queue) CompanyID { return q.Company })
		s.backlogs = byCompany(backlogs, func(b store.Backlog) CompanyID { return b.Company })
		return cmp.Or(err1, err2, err3, err4, err5)
	})
}

func (s *survey) health(c *company) Health {
	account := store.Account{Opened: s.now}
	if opened := s.accounts[c.ID]; len(opened) > 0 {
		account = opened[0]
	}
	st := c.sequenceState(account, s.days[c.ID], s.waiting[c.ID], s.now)
	allowance := st.line.Allowance
	h := Health{
		Status: Status{
			Company: c.ID, Name: c.Name, Dialect: c.Dialect, NextSequence: st.line.Missing(),
			FilesToday: allowance.Used, FilesPerDay: allowance.Limit, Granted: allowance.Granted,
			AtLimit: allowance.Spent(), Renewal: st.renewal(), Waiting: len(st.waiting), Uncollected: account.Uncollected,
		},
		LastContact: account.LastContact,
		LastUpload:  account.LastUpload,
		Silent:      c.silent(cmp.Or(account.LastUpload, account.Opened), s.now),
		Rejected:    account.LastRefusal,
		Undelivered: append([]store.Backlog{}, s.backlogs[c.ID]...),
	}
	if c.rules.NumberInName {
		h.NextName = c.UploadName(h.NextSequence)
	}
	for _, queue := range s.queues[c.ID] {
		h.Queued, h.Stalled, h.Processing = queue.Length, queue.Stalled, &queue
	}
	return h
}

func byCompany[T any](rows []T, company func(T) CompanyID) map[CompanyID][]T {
	grouped := map[CompanyID][]T{}
	for _, row := range rows {
		grouped[company(row)] = append(grouped[company(row)], row)
	}
	return grouped
}
