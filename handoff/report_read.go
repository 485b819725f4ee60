package handoff

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"aligw/dialect"
)

const (
	longestLine = 64 << 10
	mostCodes   = 32
)

// reportLimit is more than any true report on so many records needs.
func reportLimit(records int) int64 { return 16<<20 + int64(records)<<10 }

// A reportLine is either a record's errors or the final count.
type reportLine struct {
	Record   *int           `json:"record"`
	Codes    []dialect.Code `json:"codes"`
	Field    dialect.Field  `json:"field"`
	Applied  bool           `json:"applied"`
	Existing string         `json:"existing"`
	Done     *int           `json:"done"`
}

// readReport reads JSON Lines that must account for so many records. The error
// for a report that may only be unfinished is errNotDone.
func readReport(r io.Reader, records int) (*Report, error) {
	limited := &io.LimitedReader{R: r, N: reportLimit(records)}
	// Windows tools begin with a byte-order mark, and may write UTF-16.
	lines := bufio.NewReaderSize(transform.NewReader(limited, unicode.BOMOverride(transform.Nop)), longestLine)
	report := &Report{}
	for number := 1; ; number++ {
		line, err := lines.ReadSlice('\n')
		last := errors.Is(err, io.EOF)
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			return nil, fmt.Errorf("line %d of the report is longer than %d bytes", number, longestLine)
		case limited.N == 0:
			return nil, fmt.Errorf("the report is longer than %d bytes", reportLimit(records))
		case err != nil && !last:
			return nil, fmt.Errorf("read the report: %w", err)
		}
		line = bytes.Trim(line, " \t\r\n\x1a")
		if bytes.IndexByte(line, '\r') >= 0 {
			return nil, fmt.Errorf("line %d of the report has a CR inside it: end each line with LF or CRLF", number)
		}
		if last && len(line) > 0 && !report.done && !json.Valid(line) {
			return nil, fmt.Errorf("%w: it ends at line %d with %.80q", errNotDone, number, line)
		}
		if err := report.addLine(line, records); err != nil {
			return nil, fmt.Errorf("line %d of the report: %w", number, err)
		}
		if last {
			if err := report.Check(records); err != nil {
				return nil, err
			}
			return report, nil
		}
	}
}

func (r *Report) addLine(text []byte, records int) error {
	if len(text) == 0 {
		return nil
	}
	if r.done {
		return fmt.Errorf(`%.80q comes after "done"`, text)
	}
	line, err := parseLine(text)
	if err != nil {
		return fmt.Errorf("%w, in %.80q", err, text)
	}
	if line.Done != nil {
		r.Done(*line.Done)
		return nil
	}
	err = r.add(dialect.RecordError{
		Record: *line.Record, Codes: line.Codes, Field: line.Field, Applied: line.Applied, Existing: line.Existing,
	})
	if err == nil && len(r.entries) > records {
		return r.checkEntries(records) // more entries than records must fail, and stopping here bounds the memory
	}
	return err
}

func parseLine(text []byte) (reportLine, error) {
	var line reportLine
	if text[0] != '{' {
		return line, errors.New("expected a JSON object")
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields() // a misspelt "applied" must not pass for false
	err := decoder.Decode(&line)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return line, fmt.Errorf(`%q cannot hold a JSON %s; a line looks like {"record": 3, "codes": ["797"]}`, wrong.Field, wrong.Value)
	}
	switch {
	case err != nil:
		return line, err
	case decoder.InputOffset() != int64(len(text)):
		return line, errors.New("expected one JSON object on a line")
	case (line.Record == nil) == (line.Done == nil):
		return line, errors.New(`expected either "record" or "done"`)
	case line.Done != nil && (line.Codes != nil || line.Field != 0 || line.Applied || line.Existing != ""):
		return line, errors.New(`expected "done" alone`)
	case len(line.Codes) > mostCodes:
		return line, fmt.Errorf("expected at most %d codes", mostCodes)
	case len(line.Existing) > 1 || line.Existing != "" && (line.Existing < "A" || line.Existing > "Z"):
		return line, errors.New(`expected a function code, one capital letter, as "existing"`)
	}
	return line, repeatedKey(text)
}

// repeatedKey finds what encoding/json lets pass, where the last value silently
// wins. The line is a valid one, so none of its values holds a quote or a colon.
func repeatedKey(text []byte) error {
	keys := make([][]byte, 0, 8)
	for {
		before, after, found := bytes.Cut(text, []byte(":"))
		if !found {
			return nil
		}
		before = bytes.TrimRight(before, "\" \t\r")
		key := before[bytes.LastIndexByte(before, '"')+1:]
		if slices.ContainsFunc(keys, func(seen []byte) bool { return bytes.EqualFold(seen, key) }) {
			return fmt.Errorf("found %q twice", key)
		}
		keys, text = append(keys, key), after
	}
}
