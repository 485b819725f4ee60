package kermit

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"aligw/mailbox"
	"aligw/transport/kermit/protocol"
)

const (
	pageSize = 1000
	// maxMatches bounds the memory of one command, since an archive grows for years.
	maxMatches = 10_000
	maxNames   = 50
)

func refusef(format string, args ...any) error { return protocol.Refusal(fmt.Sprintf(format, args...)) }

// folderNamed ignores letter case, which older Kermits change on the way.
func folderNamed(name string) (mailbox.Folder, bool) {
	switch folder := mailbox.Folder(strings.ToLower(name)); folder {
	case mailbox.UploadFolder, mailbox.DownloadFolder, mailbox.ArchiveFolder:
		return folder, true
	default:
		return "", false
	}
}

// locate splits an operand into a folder and a pattern, which is empty for the folder itself.
func (x *session) locate(operand string) (mailbox.Folder, string, error) {
	dir, pattern := path.Split(operand)
	if folder, ok := folderNamed(pattern); ok {
		return folder, "", nil
	}
	if dir == "" || dir == "./" {
		return x.access.folder, pattern, nil
	}
	name := cmp.Or(path.Clean("/" + dir)[1:], string(mailbox.DownloadFolder))
	if folder, ok := folderNamed(name); ok {
		return folder, pattern, nil
	}
	return "", "", refusef("there is no folder %q; there are download, archive and upload", name)
}

func (x *session) changeFolder(operand string) (string, error) {
	folder, _, err := x.locate(cmp.Or(operand, "/") + "/")
	if err != nil {
		return "", err
	}
	x.access.folder = folder
	return "/" + string(folder), nil
}

// find returns the file with exactly that name, or else all that match it as a pattern, oldest first.
func (x *session) find(folder mailbox.Folder, pattern string) ([]mailbox.File, error) {
	ctx, box := x.access.ctx, x.access.box
	if file, err := box.Stat(ctx, folder, pattern); err == nil {
		return []mailbox.File{file}, nil
	} else if !errors.Is(err, mailbox.ErrNotFound) {
		return nil, err
	}
	var found []mailbox.File
	for page := (mailbox.Page{Limit: pageSize}); ; {
		files, err := box.List(ctx, folder, page)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			if matches(pattern, file.Name) {
				found = append(found, file)
			}
		}
		if len(found) > maxMatches {
			return nil, refusef("more than %d files match; use a narrower pattern", maxMatches)
		}
		if len(files) < pageSize || folder == mailbox.UploadFolder {
			return found, nil
		}
		page.After = files[len(files)-1].ID
	}
}

func matches(pattern, name string) bool {
	ok, _ := path.Match(strings.ToUpper(pattern), strings.ToUpper(name)) // a bad pattern matches nothing
	return ok || strings.EqualFold(pattern, name)
}

// pick returns the files that a GET or DELETE names: at least one. C-Kermit's
// MGET joins its names with spaces, but a name may have spaces too, so that is tried first.
func (x *session) pick(operand string) ([]mailbox.File, error) {
	picked, err := x.pickOne(operand)
	if len(picked) == 0 && strings.Contains(operand, " ") {
		picked, err = x.pickEach(words(operand))
	}
	if err == nil && len(picked) == 0 {
		return nil, refusef("no file matches %q", operand)
	}
	return picked, err
}

func (x *session) pickEach(operands []string) (picked []mailbox.File, err error) {
	if len(operands) > maxNames {
		return nil, refusef("more than %d names; use a wildcard", maxNames)
	}
	for _, operand := range operands {
		files, err := x.pickOne(operand)
		if err != nil {
			return nil, err
		}
		picked = append(picked, files...)
		slices.SortFunc(picked, func(a, b mailbox.File) int { return cmp.Compare(a.ID, b.ID) })
		picked = slices.CompactFunc(picked, func(a, b mailbox.File) bool { return a.ID == b.ID })
	}
	return picked, nil
}

func (x *session) pickOne(operand string) ([]mailbox.File, error) {
	folder, pattern, err := x.locate(operand)
	if err != nil {
		return nil, err
	}
	if folder == mailbox.UploadFolder {
		return nil, refusef("a file that was sent cannot be fetched or deleted; replies are in download/")
	}
	return x.find(folder, pattern)
}

// offer returns the files for a GET. Each is collected once the caller has acknowledged all of it.
func (x *session) offer(operand string) ([]protocol.File, error) {
	files, err := x.pick(operand)
	if err != nil {
		return nil, err
	}
	ctx, box, zone := x.access.ctx, x.access.box, x.zone()
	offered := make([]protocol.File, len(files))
	for i, file := range files {
		offered[i] = protocol.File{
			Name: file.Name, Size: file.Size, Modified: file.Created.In(zone),
			Open: func() (io.Reader, error) {
				content, err := box.Open(ctx, file)
				if err != nil {
					return nil, err
				}
				return content.Stream(), nil
			},
			Delivered: func() {
				if err := box.Collect(ctx, file.ID); err != nil {
					x.log.Error("fetched file not collected; it stays in download", "file", file.Name, "error", err)
				}
			},
		}
	}
	return offered, nil
}

func (x *session) collect(operand string) (string, error) {
	files, err := x.pick(operand)
	if err != nil {
		return "", err
	}
	if slices.ContainsFunc(files, func(f mailbox.File) bool { return f.Folder == mailbox.ArchiveFolder }) {
		return "", refusef("the archive is read-only")
	}
	for _, file := range files {
		if err := x.access.box.Collect(x.access.ctx, file.ID); err != nil {
			return "", err
		}
	}
	return count(files) + " moved to archive", nil
}

func (x *session) directory(operand string) (string, error) {
	folder, pattern, err := x.locate(operand)
	if err != nil {
		return "", err
	}
	if pattern == "" || pattern == "." {
		pattern = "*"
	}
	files, err := x.find(folder, pattern)
	if err != nil {
		return "", err
	}
	var listing strings.Builder
	zone := x.zone()
	for _, file := range files {
		fmt.Fprintf(&listing, "%10d  %s  %s\n", file.Size, file.Created.In(zone).Format(time.DateTime), file.Name)
	}
	fmt.Fprintf(&listing, "%s in %s\n", count(files), folder)
	return listing.String(), nil
}

func count(files []mailbox.File) string {
	if len(files) == 1 {
		return "1 file"
	}
	return fmt.Sprintf("%d files", len(files))
}

// zone is the company's time zone. Kermit's dates carry none.
func (x *session) zone() *time.Location {
	company, err := x.access.box.Company()
	if err != nil {
		return time.UTC
	}
	return company.Location
}

// unquote takes off the braces or quotes that C-Kermit's user must put around
// an operand with a space in it, and that C-Kermit passes on for LOGIN and MGET.
func unquote(operand string) string {
	if !strings.Contains(operand, " ") {
		return operand
	}
	switch string([]byte{operand[0], operand[len(operand)-1]}) {
	case `{}`, `""`:
		return operand[1 : len(operand)-1]
	default:
		return operand
	}
}

// words splits the list of names that MGET sends.
func words(list string) []string {
	names := regexp.MustCompile(`\{[^}]*\}|"[^"]*"|[^ ]+`).FindAllString(list, -1)
	for i, name := range names {
		names[i] = unquote(name)
	}
	return names
}
