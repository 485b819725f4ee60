package sftp

import (
	"errors"
	"strings"

	"aligw/mailbox"
)

// Integration tools set a reply aside by renaming it into a folder that they have made. That collects it, and archive
// has it under its own name. The folder and the new name are aliases: they answer when asked for, but are not
// listed, and do not outlast a restart. A rename works without its folder's alias, so a restart breaks no client.

// longestAlias bounds the memory that a remembered name takes.
const longestAlias = 512

// find returns the file at a place, or the one that the user has moved there.
func (s *session) find(p place) (mailbox.File, error) {
	file, err := s.box.Stat(s.ctx, p.folder, p.name)
	if id, _ := s.server.aliases.get(s.key(p.path())); id != 0 && errors.Is(err, mailbox.ErrNotFound) {
		return s.box.File(s.ctx, id)
	}
	return file, err
}

// isUserFolder reports whether a place is a folder that the user has made.
func (s *session) isUserFolder(p place) bool {
	id, ok := s.server.aliases.get(s.key(p.path()))
	return ok && id == 0
}

func (s *session) makeFolder(p place) error {
	if p.folder == mailbox.UploadFolder || len(p.name) > longestAlias {
		return errFixedFolders
	}
	_, err := s.find(p)
	switch {
	case err == nil:
		return failure("there is a file of that name")
	case errors.Is(err, mailbox.ErrNotFound):
		s.server.aliases.put(s.key(p.path()), 0)
		return nil
	}
	return err
}

// dropAlias reports whether there was one to drop.
func (s *session) dropAlias(p place) bool { return s.server.aliases.drop(s.key(p.path())) }

// renameReply renames a file out of download, or on from where it was renamed to.
func (s *session) renameReply(from place, target string) error {
	to, err := locate(target)
	aside := to.folder == mailbox.ArchiveFolder || to.folder == mailbox.DownloadFolder && strings.Contains(to.name, "/")
	if err != nil || !aside || to.isFolder() || s.isUserFolder(to) || len(to.name) > longestAlias {
		return denial("a reply can only be renamed into archive, or into a folder below download; that collects it, as removing it does")
	}
	id, _ := s.server.aliases.get(s.key(from.path()))
	switch {
	case id != 0:
		s.dropAlias(from)
	case from.folder == mailbox.ArchiveFolder:
		return errArchive
	default:
		if id, err = s.collect(from.name, 0); err != nil {
			return err
		}
	}
	if to != (place{mailbox.ArchiveFolder, from.name}) {
		s.server.aliases.put(s.key(to.path()), id)
	}
	return nil
}
