package delivery

import (
	"encoding/json"
	"errors"
	"fmt"

	"aligw/internal/outbound/drop"
	"aligw/mailbox"
)

// A placement is the record, kept in a parcel's memo, that its file is on its way into a folder.
type placement struct {
	Where     string `json:"where"` // a push that now goes elsewhere starts afresh
	Temporary string `json:"temporary"`
	Name      string `json:"name"`
}

func (p placement) remember(s *mailbox.Shipment) error {
	memo, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return s.Remember(string(memo))
}

// remark tells the audit trail of a name that had to change.
func (p placement) remark(s *mailbox.Shipment) string {
	if p.Name == s.Parcel.Name {
		return ""
	}
	return "as " + p.Name + " because a different file had the name"
}

// place puts a shipment's file in a folder once, however often it is called.
// Where a different file has the name, this one becomes NAME.<its id>: waiting
// would hold up every later reply for as long as the receiver keeps that file.
func place(folder drop.Folder, where string, s *mailbox.Shipment) (placement, error) {
	var p placement
	if json.Unmarshal([]byte(s.Parcel.Memo), &p) != nil || p.Where != where {
		temporary, err := stage(folder, s)
		if err != nil {
			return p, err
		}
		p = placement{Where: where, Temporary: temporary, Name: s.Parcel.Name}
		if err := p.remember(s); err != nil {
			return p, err
		}
	} else if staged, err := drop.Has(folder, p.Temporary); err != nil {
		return p, err
	} else if !staged {
		return p, nil // an earlier attempt published it
	}
	err := drop.Publish(folder, p.Temporary, p.Name)
	if errors.Is(err, drop.ErrOccupied) && p.Name == s.Parcel.Name {
		p.Name = fmt.Sprintf("%s.%d", p.Name, s.File.ID)
		if err := p.remember(s); err != nil {
			return p, err
		}
		err = drop.Publish(folder, p.Temporary, p.Name)
	}
	if err == nil {
		return p, nil
	}
	// If the folder still answers, the failure was a refusal and not a lost reply.
	// Forget the temporary file then: if the receiver removed it, it would pass for published.
	if _, statErr := drop.Has(folder, p.Temporary); statErr == nil {
		err = errors.Join(err, s.Remember(""))
	}
	return p, err
}

func stage(folder drop.Folder, s *mailbox.Shipment) (temporary string, err error) {
	content, err := s.Open()
	if err != nil {
		return "", err
	}
	if s.Parcel.Attempts > 1 {
		drop.Sweep(folder, parcelKey(s.Parcel))
	}
	return drop.Stage(folder, parcelKey(s.Parcel), content.Stream())
}
