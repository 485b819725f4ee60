package sftp

import (
	"cmp"

	"github.com/pkg/sftp"

	"aligw/mailbox"
)

// Filecmd implements sftp.FileCmder. The library passes both kinds of rename as "Rename".
func (s *session) Filecmd(r *sftp.Request) error {
	code := sftp.ErrSSHFxFailure
	name, _ := uploadName(r.Filepath) // "" outside upload, which matches no upload
	if r.Method == "Remove" {
		code = sftp.ErrSSHFxNoSuchFile // a client that clears the way for another try expects this one
		s.forgetLossIfStaged(name)
	}
	if err := cmp.Or(s.lost(r.Filepath, code), s.markedFileLost(r.Target)); err != nil {
		return err
	}
	switch u := s.uploads[name]; {
	case u != nil && r.Method == "Setstat":
		return u.setAttributes(r)
	case r.Method == "Setstat":
		return nil // it does nothing, but clients send a file again if they cannot set its time
	case r.Method == "Rename" && u == nil && name != "":
		return s.renameUpload(name, r.Target)
	}
	return s.command(r)
}

func (s *session) command(r *sftp.Request) (err error) {
	defer s.answer(&err)
	if r.Method == "Link" || r.Method == "Symlink" {
		return errNoLinks
	}
	p, err := locate(r.Filepath)
	switch {
	case err != nil && (r.Method == "Mkdir" || r.Method == "Rmdir"):
		return errFixedFolders
	case err != nil:
		return err
	case r.Method == "Mkdir" && p.isFolder():
		return nil // clients make sure of a folder before they use it
	case r.Method == "Mkdir":
		return s.makeFolder(p)
	case p.isFolder():
		return errFixedFolders
	case p.folder == mailbox.UploadFolder && s.uploads[p.name] != nil:
		return failure("the file is still open; close it first")
	case r.Method == "Rename":
		return s.renameReply(p, r.Target)
	case r.Method == "Rmdir" && !s.isUserFolder(p):
		return errFixedFolders
	}
	return s.remove(p)
}

func (s *session) remove(p place) (err error) {
	switch {
	case p.folder == mailbox.UploadFolder:
		return s.box.Remove(s.ctx, p.name)
	case s.dropAlias(p):
	case p.folder == mailbox.ArchiveFolder:
		return errArchive
	default:
		removed, _ := s.lastRemoved.get(s.key(p.name))
		if removed, err = s.collect(p.name, removed); err == nil {
			s.lastRemoved.put(s.key(p.name), removed)
		}
	}
	return err
}

// setAttributes heeds only the size.
func (u *upload) setAttributes(r *sftp.Request) error {
	if !r.AttrFlags().Size {
		return u.failed
	}
	attributes := r.Attributes()
	if attributes == nil {
		return sftp.ErrSSHFxBadMessage
	}
	return u.change(func() error { return u.file.Truncate(int64(attributes.Size)) })
}

func (s *session) renameUpload(from, target string) (err error) {
	var submitted string
	defer func() { s.noteLoss(submitted, s.server.office.Now(), err) }()
	defer s.answer(&err)
	name, err := uploadName(target)
	if err != nil {
		return err
	}
	file, err := s.box.Stat(s.ctx, mailbox.UploadFolder, from)
	if err != nil {
		return err
	}
	s.forgetLoss(name)
	switch {
	case !file.Staged:
		// Where names are free, a temporary name that we do not know was accepted at its close.
		return nil
	case s.server.office.IsTemporary(name):
		return s.box.RenameStaged(s.ctx, from, name)
	default:
		submitted = name
		_, err := s.box.SubmitStaged(s.ctx, from, name)
		return err
	}
}

// StatVFS implements sftp.StatVFSFileCmder. A mailbox has no quota and the host's
// disk is not a carrier's business, so clients that look before they send see room.
func (s *session) StatVFS(*sftp.Request) (*sftp.StatVFS, error) {
	const block, blocks, files, nameBytes = 4 << 10, 1 << 28, 1 << 20, 255
	return &sftp.StatVFS{
		Bsize: block, Frsize: block, Blocks: blocks, Bfree: blocks, Bavail: blocks,
		Files: files, Ffree: files, Favail: files, Namemax: nameBytes,
	}, nil
}
