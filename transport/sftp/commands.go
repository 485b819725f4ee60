package sftp

import (
	"github.com/pkg/sftp"

	"aligw/mailbox"
)

// Filecmd implements sftp.FileCmder. The library passes both kinds of rename as "Rename".
func (s *session) Filecmd(r *sftp.Request) (err error) {
	if r.Method == "Setstat" {
		return s.setAttributes(r)
	}
	defer s.answer(&err)
	if r.Method == "Link" || r.Method == "Symlink" {
		return errNoLinks
	}
	p, err := locate(r.Filepath)
	switch {
	case r.Method == "Mkdir" && err == nil && p.isFolder():
		return nil // clients make sure of a folder before they use it
	case r.Method == "Mkdir" || r.Method == "Rmdir":
		return errFixedFolders
	case err != nil:
		return err
	case p.isFolder():
		return errFixedFolders
	case p.folder == mailbox.ArchiveFolder:
		return denial("archive is read-only")
	case p.folder == mailbox.UploadFolder && s.uploads[p.name] != nil:
		return failure("the file is still open; close it first")
	case r.Method == "Rename":
		return s.rename(p, r.Target)
	case p.folder == mailbox.DownloadFolder:
		return s.collect(p.name)
	default:
		return s.box.Remove(s.ctx, p.name)
	}
}

// setAttributes heeds only the size of an open upload. The rest succeeds and does
// nothing, since clients send a file again if they cannot set its time.
func (s *session) setAttributes(r *sftp.Request) error {
	name, _ := uploadName(r.Filepath) // no upload has an empty name
	u := s.uploads[name]
	if u == nil || !r.AttrFlags().Size {
		return nil
	}
	attributes := r.Attributes()
	if attributes == nil {
		return sftp.ErrSSHFxBadMessage
	}
	return u.truncate(int64(attributes.Size))
}

func (s *session) rename(from place, target string) error {
	s.lost = nil
	if from.folder == mailbox.DownloadFolder {
		if to, _ := locate(target); to != (place{mailbox.ArchiveFolder, from.name}) {
			return denial("a file in download cannot be renamed; remove it to move it to archive")
		}
		return s.collect(from.name)
	}
	name, err := uploadName(target)
	if err != nil {
		return err
	}
	file, err := s.box.Stat(s.ctx, from.folder, from.name)
	switch {
	case err != nil:
		return err
	case !file.Staged:
		// Where names are free, a temporary name that we do not know was accepted at its close.
		return nil
	case mailbox.IsTemporary(name):
		return s.box.RenameStaged(s.ctx, from.name, name)
	default:
		_, err := s.box.SubmitStaged(s.ctx, from.name, name)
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
