package dialect

const (
	bellOK       = "File OK"
	bellNoErrors = "No errors found"
)

// writeBellErrors writes the E-file of a processed file (Bell 6.4 to 6.6).
func (r *replies) writeBellErrors() error {
	l := bellLayout()
	codes := l.record.find(Location.String())
	err := r.each(func(e *entry, failure *RecordError) {
		if e.Number == 1 {
			header := []byte(e.header)
			l.header.find(timestamp).PutClipped(header, r.Finished.Format(bellTime))
			l.header.find(returnStatus).PutClipped(header, bellOK)
			r.write(header, l.separator)
		}
		if failure != nil {
			line := []byte(e.text)
			codes.PutClipped(line, joinCodes(failure.Codes, maxCodes))
			r.write(line, l.separator)
		}
	})
	if err != nil {
		return err
	}
	returned := r.failed + r.warned
	for e := range r.Errors {
		if e.Earlier == nil {
			break
		}
		line := l.blank()
		for _, c := range l.record {
			c.PutClipped(line, e.Earlier.Get(c.field))
		}
		codes.PutClipped(line, joinCodes(e.Codes, maxCodes))
		r.write(line, l.separator)
		returned++
	}
	if returned == 0 {
		line := l.blank()
		copy(line, bellNoErrors)
		r.write(line, l.separator)
	}
	trailer, err := l.trailerLine(r.Sender, r.Finished, max(returned, 1))
	r.write(trailer, l.separator)
	return err
}
