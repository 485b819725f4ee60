package main

import (
	"fmt"

	"aligw/mailbox"
)

// dropNotes says what lies in a company's drop folder, as this process sees it.
func (in *installation) dropNotes(id mailbox.CompanyID) (notes []string) {
	c, err := in.company(string(id))
	if err != nil || c.Drop == nil {
		return nil
	}
	contents, err := in.dropFolder(c).Inspect()
	if err != nil {
		return []string{fmt.Sprintf("its drop folder cannot be read: %v", err)}
	}
	if contents.Waiting > 0 {
		notes = append(notes, fmt.Sprintf("%d in its drop folder, the oldest written %s", contents.Waiting, in.clock(contents.Oldest)))
	}
	if contents.Rejected > 0 {
		notes = append(notes, fmt.Sprintf("%d in %s/rejected", contents.Rejected, c.Drop.Dir))
	}
	return notes
}
