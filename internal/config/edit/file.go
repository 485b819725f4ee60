package edit

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"aligw/internal/disk"
)

const (
	lockWait  = 30 * time.Second
	lockRetry = 10 * time.Millisecond
)

// rewrite replaces a file by what change makes of it, in one step and while no other command can.
// A link to the file stays a link.
func rewrite(ctx context.Context, path string, change func([]byte) ([]byte, error)) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return explain(err)
	}
	f, info, err := lock(ctx, path)
	if err != nil {
		return explain(err)
	}
	defer f.Close()
	before, err := io.ReadAll(f)
	if err != nil {
		return err
	}
	after, err := change(before)
	if err != nil {
		return err
	}
	err = disk.Install(path, after, func(from, to string) error {
		if err := copyAccess(to, info, from); err != nil {
			return err
		}
		// A text editor takes no lock.
		if now, err := os.ReadFile(to); err != nil || !bytes.Equal(now, before) {
			return errors.Join(err, errors.New("another program has just changed it; run the command again"))
		}
		return os.Rename(from, to)
	})
	if err != nil {
		return fmt.Errorf("replace %s: %w", path, explain(err))
	}
	return nil
}

func explain(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w; this takes root, or the config's owner with the right to write it and its folder", err)
	}
	return err
}

// lock opens a file and locks it until it is closed.
func lock(ctx context.Context, path string) (*os.File, fs.FileInfo, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, lockWait, errors.New("another command is still changing it"))
	defer cancel()
	for {
		f, err := os.OpenFile(path, os.O_RDWR, 0) // NFS locks only what is open for writing
		if err != nil {
			return nil, nil, err
		}
		err = unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB)
		// Whoever had the lock may have put a new file in this one's place.
		locked, lockedErr := f.Stat()
		named, namedErr := os.Stat(path)
		if err = errors.Join(err, lockedErr, namedErr); err == nil && os.SameFile(locked, named) {
			return f, locked, nil
		}
		_ = f.Close() // nothing was written
		if err != nil && !errors.Is(err, unix.EWOULDBLOCK) {
			return nil, nil, fmt.Errorf("lock %s: %w", path, err)
		}
		select {
		case <-ctx.Done():
			return nil, nil, fmt.Errorf("lock %s: %w", path, context.Cause(ctx))
		case <-time.After(lockRetry):
		}
	}
}

// copyAccess lets the same people read a new file as could read the old, the gateway among them.
func copyAccess(old string, info fs.FileInfo, fresh string) error {
	owner := info.Sys().(*syscall.Stat_t)
	if err := os.Chown(fresh, int(owner.Uid), int(owner.Gid)); err != nil {
		return fmt.Errorf("keep its owner and group: %w", errors.Unwrap(err))
	}
	// Access lists and SELinux labels are extended attributes. Not every file system has those, or lets us set each.
	buffer := make([]byte, 64<<10) // the most that Linux allows
	size, _ := unix.Listxattr(old, buffer)
	for name := range strings.SplitSeq(string(buffer[:max(size, 0)]), "\x00") {
		if size, err := unix.Getxattr(old, name, buffer); err == nil {
			_ = unix.Setxattr(fresh, name, buffer[:size], 0)
		}
	}
	return errors.Join(os.Chmod(fresh, info.Mode()), disk.Sync(fresh))
}
