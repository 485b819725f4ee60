package mailbox

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/health"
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
	Stalled     bool           `json:"stalled"`           // the file whose turn it is keeps failing, is overdue, or has waited too long
	Rejected    dialect.Reason `json:"rejected,omitzero"` // why, if the latest verdict was a rejection
	// Processing is the file whose turn it is, if any is queued.
	Processing  *store.Queue    `json:"processing,omitzero"`
	Undelivered []store.Backlog `json:"undelivered"`
}

// Status returns where the company stands.
func (m *Mailbox) Status(ctx context.Context) (Status, error) {
	one, err := m.office.HealthOf(ctx, m.id)
	return one.Status, err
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
	each := make([]Health, len(settings.Companies))
	for i, c := range settings.Companies {
		each[i] = all.health(settings.byID[c.ID])
	}
	return each, nil
}

// A survey is one consistent reading of the counters and the unfinished work, by company.
type survey struct {
	now        time.Time
	alertAfter time.Duration
	accounts   map[CompanyID][]store.Account
	days       map[CompanyID][]store.DayCounts
	waiting    map[CompanyID][]Submission
	queues     map[CompanyID][]store.Queue
	backlogs   map[CompanyID][]store.Backlog
}

func (o *Office) survey(ctx context.Context, id CompanyID) (*survey, error) {
	s := &survey{now: o.Now(), alertAfter: o.settings.Load().AlertAfter}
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

// facts is where a company stands, for the rules of health.
func (s *survey) facts(c *company) (health.Company, *sequenceState) {
	facts := health.Company{ID: c.ID, ExpectEvery: c.ExpectEvery, Account: store.Account{Opened: s.now}, Backlogs: s.backlogs[c.ID]}
	if opened := s.accounts[c.ID]; len(opened) > 0 {
		facts.Account = opened[0]
	}
	if queues := s.queues[c.ID]; len(queues) > 0 {
		facts.Queue = &queues[0]
	}
	st := c.sequenceState(facts.Account, s.days[c.ID], s.waiting[c.ID], s.now)
	facts.Expected, facts.AtLimit, facts.Renewal, facts.Today = st.line.Missing(), st.line.Allowance.Spent(), st.renewal(), st.today
	if waiting := s.waiting[c.ID]; len(waiting) > 0 {
		facts.Waiting, facts.WaitingSince = len(waiting), waiting[len(waiting)-1].Received
	}
	return facts, st
}

func (s *survey) health(c *company) Health {
	facts, st := s.facts(c)
	allowance := st.line.Allowance
	h := Health{
		Status: Status{
			Company: c.ID, Name: c.Name, Dialect: c.Dialect, NextSequence: facts.Expected,
			FilesToday: allowance.Used, FilesPerDay: allowance.Limit, Granted: allowance.Granted,
			AtLimit: facts.AtLimit, Renewal: facts.Renewal, Waiting: facts.Waiting, Uncollected: facts.Uncollected,
		},
		LastContact: facts.LastContact,
		LastUpload:  facts.LastUpload,
		Silent:      facts.Silent(s.now),
		Stalled:     facts.Stalled(s.now, s.alertAfter),
		Rejected:    facts.LastRefusal,
		Processing:  facts.Queue,
		Undelivered: append([]store.Backlog{}, facts.Backlogs...),
	}
	if c.rules.NumberInName {
		h.NextName = c.UploadName(h.NextSequence)
	}
	if facts.Queue != nil {
		h.Queued, h.Processing = facts.Queue.Length, new(*facts.Queue)
		h.Processing.Stalled = h.Stalled
	}
	return h
}

// Facts returns what the mailboxes can tell the rules of health.
func (o *Office) Facts(ctx context.Context) (*health.Stored, error) {
	all, err := o.survey(ctx, "")
	if err != nil {
		return nil, err
	}
	settings := o.settings.Load()
	space, _ := o.spools.Space() // a share's limit is only shown
	stored := &health.Stored{AlertAfter: all.alertAfter, AlertMail: all.backlogs[""], Companies: make([]health.Company, len(settings.Companies))}
	for i, configured := range settings.Companies {
		c := settings.byID[configured.ID]
		stored.Companies[i], _ = all.facts(c)
		stored.Companies[i].Share = c.share.figures(settings.UnacceptedBytes, space.Free)
	}
	busy := slices.AppendSeq(slices.Collect(maps.Keys(all.queues)), maps.Keys(all.backlogs))
	slices.Sort(busy)
	stored.Removed = slices.DeleteFunc(slices.Compact(busy), func(id CompanyID) bool { return id == "" || settings.byID[id] != nil })
	return stored, nil
}

func byCompany[T any](rows []T, company func(T) CompanyID) map[CompanyID][]T {
	grouped := map[CompanyID][]T{}
	for _, row := range rows {
		grouped[company(row)] = append(grouped[company(row)], row)
	}
	return grouped
}

// isStalled reports whether a file is marked as stalled, or heads a queue for which the health rule "stalled" holds.
func (o *Office) isStalled(ctx context.Context, r store.Reader, s *Submission) (bool, error) {
	if s.Stalled || s.State != Queued && s.State != Processing {
		return s.Stalled, nil
	}
	queues, err := r.Queues(ctx, s.Company)
	if err != nil {
		return false, err
	}
	return len(queues) > 0 && queues[0].Head == s.ID && health.Company{Queue: &queues[0]}.Stalled(o.Now(), o.settings.Load().AlertAfter), nil
}
