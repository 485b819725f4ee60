package ledger

import (
	"context"
	"slices"

	"aligw/dialect"
)

// An outcome is what became of an order after its file was answered.
type outcome string

const (
	wasApplied   outcome = "applied"
	hasFailed    outcome = "failed"
	hasExpired   outcome = "expired"
	wasDismissed outcome = "dismissed"
)

// news is an outcome of which the company has yet to be told.
type news struct {
	*order
	outcome outcome
	codes   codeList
	note    string
}

// takenOutCode says in Bell's E-file that an order has left the waiting file. The guide publishes none of its codes.
const takenOutCode dialect.Code = "790"

func (b *batch) addNews(o *order, what outcome, codes codeList) {
	b.news = append(b.news, news{order: o, outcome: what, codes: codes})
}

// takeOut has Bell's next E-file say that an order has left the waiting file (Bell 6.1), with its codes if it was not applied.
func (b *batch) takeOut(o *order, codes codeList) {
	if o.dialect == dialect.Bell {
		b.takenOut = append(b.takenOut, news{order: o, codes: codes})
	}
}

func (b *batch) saveNews(ctx context.Context) error {
	// A subline may fail for want of its pilot, and follow it a moment later.
	type line struct {
		file     fileID
		position int
	}
	last := map[line]outcome{}
	for _, n := range b.news {
		last[line{n.file, n.position}] = n.outcome
	}
	told := slices.DeleteFunc(b.news, func(n news) bool { return n.outcome != last[line{n.file, n.position}] })
	err := insertAll(ctx, b.tx, `ledger_news (sender, at, outcome, codes, note, submission, record)`, told, func(n news) []any {
		return []any{string(n.sender), b.now, string(n.outcome), string(n.codes), n.note, n.submission, []byte(n.record)}
	}, "")
	if err != nil {
		return err
	}
	return b.saveTakenOut(ctx)
}

// saveTakenOut leaves out the orders that had no file number, since the company's own system knows nothing of them.
func (b *batch) saveTakenOut(ctx context.Context) error {
	var files []key
	for _, n := range b.takenOut {
		files = append(files, key(n.file))
	}
	apart, err := keysWhere(ctx, b.tx, `SELECT id FROM ledger_files WHERE sequence = 0 AND id`, files)
	if err != nil {
		return err
	}
	inFiles := slices.DeleteFunc(b.takenOut, func(n news) bool { return slices.Contains(apart, key(n.file)) })
	return insertAll(ctx, b.tx, `ledger_taken_out (sender, file, codes, record)`, inFiles, func(n news) []any {
		return []any{string(n.sender), int64(0), string(n.codes), []byte(n.record)}
	}, "")
}
