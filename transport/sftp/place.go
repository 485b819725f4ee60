package sftp

import (
	"slices"
	"strings"

	"github.com/pkg/sftp"

	"aligw/mailbox"
)

func folders() []mailbox.Folder {
	return []mailbox.Folder{mailbox.ArchiveFolder, mailbox.DownloadFolder, mailbox.UploadFolder}
}

// A place is what a path names: the root if it is zero, a folder if it has no name, or a file.
// Below download and archive, a name may have the client's own folders in it.
type place struct {
	folder mailbox.Folder
	name   string
}

func (p place) isFolder() bool { return p.name == "" }

func (p place) path() string { return string(p.folder) + "/" + p.name }

// locate reads a path that the library has made clean and absolute. A file in
// the root is in upload.
func locate(path string) (place, error) {
	first, name, nested := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	known := slices.Contains(folders(), mailbox.Folder(first))
	switch {
	case known && (!strings.Contains(name, "/") || mailbox.Folder(first) != mailbox.UploadFolder):
		return place{mailbox.Folder(first), name}, nil
	case nested:
		return place{}, mailbox.ErrNotFound
	case first == "":
		return place{}, nil
	default:
		return place{mailbox.UploadFolder, first}, nil
	}
}

// uploadName returns the name that a path gives to a file that is sent to it.
func uploadName(path string) (string, error) {
	p, err := locate(path)
	switch {
	case err != nil:
		return "", &status{sftp.ErrSSHFxNoSuchFile, "there is no such folder; send files to upload"}
	case p.isFolder():
		return "", failure("that is a folder; add the file's name")
	case p.folder != mailbox.UploadFolder:
		return "", errReadOnly
	}
	return p.name, nil
}
