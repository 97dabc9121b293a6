package archive

import (
	"errors"
	"fmt"
	"io"
)

const (
	// maxSize bounds a file, and all that one archive unpacks to. A log of 20 million rows is 2 GB.
	maxSize int64 = 16 << 30
	// maxExpansion bounds unpacked bytes over packed ones. Real logs reach 20, and deflate at most 1,030.
	maxExpansion = 200
	// freeExpansion is what an archive may unpack to whatever its own size.
	freeExpansion = 64 << 20
	// maxMembers is many seasons of downloads.
	maxMembers = 20_000
	// maxDepth allows a tar.gz of zips of gzip files.
	maxDepth = 4
)

var (
	errTooLarge  = fmt.Errorf("it is larger than the limit of %d GiB; split it", maxSize>>30)
	errExpansion = fmt.Errorf("it unpacks to over %d times its size, which is past the limit; if it is sound, unpack it first", maxExpansion)
	errTooMany   = fmt.Errorf("it holds more than the limit of %d files; split it", maxMembers)
)

// budget counts the bytes of one Walk, before and after unpacking.
type budget struct{ packed, unpacked int64 }

func (b *budget) check(more int64) error {
	switch total := b.unpacked + more; {
	case b.packed > maxSize, total > maxSize, total < 0:
		return errTooLarge
	case total > freeExpansion && total > maxExpansion*b.packed:
		return errExpansion
	}
	return nil
}

// input counts the bytes as they were given.
type input struct {
	r      io.Reader
	budget *budget
	read   int64
}

func (in *input) Read(p []byte) (int, error) {
	n, err := in.r.Read(p)
	in.read += int64(n)
	if in.budget.packed = max(in.budget.packed, in.read); in.read > maxSize {
		return n, errTooLarge
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		// A broken upload is a failure, and must not pass for an archive that was cut off before.
		err = errors.New("the transfer was cut off")
	}
	return n, err
}

// unpacker counts the bytes that come out of an archive, and turns a cut-off end into a plain one.
type unpacker struct {
	r    io.Reader
	w    *walker
	name string
	err  error
}

func (w *walker) unpacked(archive string, r io.Reader) io.Reader {
	return &unpacker{r: r, w: w, name: archive}
}

func (u *unpacker) Read(p []byte) (int, error) {
	if u.err != nil {
		return 0, u.err
	}
	n, err := u.r.Read(p)
	u.w.budget.unpacked += int64(n)
	switch limitErr := u.w.check(0); {
	case limitErr != nil:
		u.err = limitErr
	case err == nil, errors.Is(err, io.EOF), errors.Is(err, errExpansion), errors.Is(err, errTooLarge):
		u.err = err
	case errors.Is(err, io.ErrUnexpectedEOF):
		u.w.truncated, u.err = u.name, io.EOF
	default:
		u.err = fmt.Errorf("the archive is damaged; copy it again: %w", err)
	}
	return n, u.err
}
