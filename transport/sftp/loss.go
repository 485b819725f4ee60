package sftp

import (
	"path"
	"strings"
	"time"

	"github.com/pkg/sftp"

	"aligw/mailbox"
)

// A loss is why an upload was not stored. Many clients ignore an error on CLOSE, and trust
// whatever they ask about the file next: paramiko its size, and sshj that its time can be set.
type loss struct {
	reason string
	began  time.Time
}

// noteLoss remembers the error that a client was given for a name in upload, if it was given one.
func (s *session) noteLoss(name string, began time.Time, err error) {
	if err != nil && name != "" && len(name) <= longestAlias {
		s.server.losses.put(s.key(name), loss{err.Error(), began})
		s.lastLoss = name
	}
}

func (s *session) forgetLoss(name string) { s.server.losses.drop(s.key(name)) }

// forgetLossIfStaged lets a file be removed that an earlier try staged, since it takes up the company's share.
func (s *session) forgetLossIfStaged(name string) {
	if _, ok := s.server.losses.get(s.key(name)); !ok {
		return
	}
	if file, err := s.box.Stat(s.ctx, mailbox.UploadFolder, name); err == nil && file.Staged {
		s.forgetLoss(name)
	}
}

// lost returns the reason under a status code if the latest upload to a path failed, and else nil.
// An earlier file of that name must not pass for it.
func (s *session) lost(filePath string, code error) error {
	name, _ := uploadName(filePath) // "" outside upload, which matches no loss
	l, ok := s.server.losses.get(s.key(name))
	if !ok || s.uploads[name] != nil {
		return nil
	}
	// It may have been sent again by another transport, or a staged part may be there to resume.
	file, err := s.box.Stat(s.ctx, mailbox.UploadFolder, name)
	if err == nil && (file.Created.After(l.began) || file.Staged && file.Created.Equal(l.began)) {
		return nil
	}
	return &status{code, l.reason}
}

// markedFileLost returns the reason if a path is that of a marker, and the file that it would call whole was not stored.
// A marker's ending is added to the file's name, or replaces the file's own.
func (s *session) markedFileLost(filePath string) error {
	name, _ := uploadName(filePath)
	if !mailbox.IsMarker(name) {
		return nil
	}
	stem := func(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }
	marked := stem(name)
	if marked == stem(s.lastLoss) && name != s.lastLoss {
		marked = s.lastLoss
	}
	return s.lost("upload/"+marked, sftp.ErrSSHFxFailure)
}
