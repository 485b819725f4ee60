package carrier

import (
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/table"
	"aligw/internal/web"
	"aligw/mailbox"
)

// A display is how a file's content is shown.
type display int

const (
	asText display = iota
	asErrors
	asCounts
	asCSV
)

// A kind is one of the sorts of file that a mailbox gets.
type kind struct {
	name        *regexp.Regexp
	What, Means string
	display     display
}

type kinds []kind

func newKinds() (all kinds) {
	add := func(ending, what, means string, d display) {
		// When a newer file takes its name, a file gets its id as a suffix.
		all = append(all, kind{regexp.MustCompile(`(?i)` + ending + `(\.\d+)*$`), what, means, d})
	}
	add(`\.REJ`, "Rejection notice", "Why a whole file was turned away", asText)
	add(`\.SKP`, "Skip notice", "The host has given up on a file", asText)
	add(`(\.ERR|\dE\.\d{5})`, "Error reply", "The orders of a file that had errors", asErrors)
	add(`\.STA`, "Statistics", "How many of a file's orders were applied", asCounts)
	add(`\.TST`, "Test result", "The counts of a test file", asCounts)
	add(`\.MSG`, "MSAG delta", "Address ranges that were added, changed or removed", asText)
	add(`\d{6}\.TXT`, "MSAG notice", "What an MSAG delta could not hold", asText)
	add(`-LNP-\d+\.CSV`, "Porting report", "Telephone numbers that are moving between companies", asCSV)
	add(`-RENAMED-[\d-]+\.RPT`, "Renamed street", "Your records that have a new street name", asText)
	add(`-CORRECTED-\d+\.RPT`, "Correction by the host", "A record of yours that the host has changed", asText)
	add(`\.RPT`, "Outside the MSAG", "Your records whose addresses are no longer valid", asText)
	return all
}

// Of tells a file's kind by its name.
func (all kinds) Of(name string) kind {
	for _, k := range all {
		if k.name.MatchString(name) {
			return k
		}
	}
	return kind{What: "File from the host"}
}

type folderPage struct {
	web.FolderPage
	Kinds       kinds
	Uncollected int
}

func (s *site) showFolder(folder mailbox.Folder) func(request) error {
	return func(req request) error {
		page, err := req.FolderPage(req.box, folder, req.clock)
		if err != nil {
			return err
		}
		status, err := req.box.Status(req.Context())
		if err != nil {
			return err
		}
		return s.folder.Render(req.Request, folderPage{page, s.kinds, status.Uncollected})
	}
}

// open goes by id, because a newer file may have taken the name since the page was shown.
func (req request) open() (mailbox.File, *mailbox.Content, error) {
	id, err := req.ID()
	if err != nil {
		return mailbox.File{}, nil, err
	}
	file, err := req.box.File(req.Context(), mailbox.FileID(id))
	if err != nil {
		return file, nil, err
	}
	content, err := req.box.Open(req.Context(), file)
	return file, content, err
}

func (s *site) download(req request) error {
	file, content, err := req.open()
	if err != nil {
		return err
	}
	return req.Send(file.Name, content.Stream(), content.Size)
}

type filePage struct {
	mailbox.File
	Kind     kind
	Clock    web.Clock
	Returned []returnedOrder
	Table    web.Table
	Text     string
	IsText   bool
	More     bool
}

// A returnedOrder is an order in an error reply.
type returnedOrder struct {
	web.OrderSummary
	Explained      []ledger.Explanation
	Applied, Waits bool
}

// showFile shows a file as a table if it is one, and otherwise as it is.
func (s *site) showFile(req request) error {
	file, content, err := req.open()
	if err != nil {
		return err
	}
	page := filePage{File: file, Kind: s.kinds.Of(file.Name), Clock: req.clock}
	switch page.Kind.display {
	case asErrors:
		err = page.readErrors(content.Stream(), req.company.Dialect)
	case asCSV:
		page.Table, err = web.ReadTable(content.Stream())
		page.More = page.Table.More
		page.formatCells()
	default:
	}
	if err != nil || page.Kind.display == asText || page.Kind.display == asCounts { // what is no table after all is shown as text
		page.Returned, page.Table = nil, web.Table{}
		err = page.readText(content.Stream())
	}
	if err != nil {
		return err
	}
	return s.file.Render(req.Request, page)
}

// formatCells shows a report's cells as the other pages do.
func (p *filePage) formatCells() {
	for _, row := range p.Table.Rows {
		for i, cell := range row {
			switch at, err := time.Parse(time.RFC3339, cell); {
			case err == nil:
				row[i] = p.Clock.Text(at)
			case p.Table.Headings[i] == dialect.TelephoneNumber.String():
				row[i] = web.Telephone(cell)
			case p.Table.Headings[i] == dialect.FunctionCode.String():
				row[i] = orderfile.FunctionName(cell)
			}
		}
	}
}

func (p *filePage) readErrors(reply io.Reader, d dialect.Dialect) error {
	enough := errors.New("enough")
	err := orderfile.ReadReply(reply, d, func(r orderfile.Returned) error {
		if p.More = len(p.Returned) == web.RowsShown; p.More {
			return enough
		}
		p.Returned = append(p.Returned, returnedOrder{web.Summarize(r.Record), ledger.Explain(d, r.Codes, r.Field), r.Applied, r.Waits})
		return nil
	})
	if errors.Is(err, enough) {
		return nil
	}
	return err
}

func (p *filePage) readText(file io.Reader) error {
	const most = 64 << 10
	text, err := io.ReadAll(io.LimitReader(file, most))
	p.More = p.Size > most
	counted := regexp.MustCompile(`^\s*(\D[^:]*):\s+(\d+)\s*$|^\s*(\d+)\s+(\d{3}\s+\D.*?)\s*$`)
	var lines []string
	for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text))) {
		lines = append(lines, strings.TrimRight(table.Printable(line), " "))
		if m := counted.FindStringSubmatch(line); m != nil && p.Kind.display == asCounts {
			p.Table.Headings, p.Table.Rows = []string{"What", "How many"}, append(p.Table.Rows, []string{m[1] + m[4], m[2] + m[3]})
		}
	}
	p.IsText, p.Text = true, strings.Join(lines, "\n")
	return err
}

func (s *site) collect(req request) error {
	id, err := req.ID()
	if err != nil {
		return err
	}
	if err := req.box.Collect(req.Context(), mailbox.FileID(id)); err != nil {
		return err
	}
	return req.Redirect(web.Done("/download", web.Collected))
}

// collectAll stops at the newest file that the page had, since nobody has seen a later one.
func (s *site) collectAll(req request) error {
	newest, err := strconv.ParseInt(req.HTTP.PostForm.Get("newest"), 10, 64)
	if err != nil || newest < 1 {
		return web.BadRequest("Collect the files with the button on the page Downloads.")
	}
	for {
		files, err := req.box.List(req.Context(), mailbox.DownloadFolder, mailbox.Page{Limit: web.PageLength})
		if err != nil {
			return err
		}
		if len(files) == 0 || int64(files[0].ID) > newest {
			return req.Redirect(web.Done("/download", web.CollectedAll))
		}
		for _, file := range files {
			if int64(file.ID) > newest {
				break
			}
			if err := req.box.Collect(req.Context(), file.ID); err != nil {
				return err
			}
		}
	}
}
