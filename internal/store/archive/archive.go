// Package archive opens the containers that receiver files arrive in: gzip, zip, tar and xlsx.
package archive

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// ErrTruncated is wrapped by the error that Walk returns for a cut-off gzip or tar, after it has visited all that it holds.
// Treat it as a warning.
var ErrTruncated = errors.New("the archive is truncated; what it holds was read, but copy it again for the rest")

// Walk calls visit for each file in r, or once for r itself if it is no archive. The kind is told from the content.
//
// A member is named as a path below its archive, such as week1.zip/upper/log.txt. A gzip file keeps its name,
// and each sheet of a workbook is visited as CSV. Walk stops at the first error from visit, and returns it.
// Reading from a member fails once a limit is passed.
func Walk(name string, r io.Reader, visit func(name string, r io.Reader) error) error {
	w := &walker{visit: visit}
	var whole *io.SectionReader
	if f, ok := r.(file); ok {
		info, err := f.Stat()
		if at, seekErr := f.Seek(0, io.SeekCurrent); err == nil && seekErr == nil && info.Mode().IsRegular() {
			if whole = io.NewSectionReader(f, at, info.Size()-at); whole.Size() > maxSize {
				return fmt.Errorf("%s: %w", name, errTooLarge)
			}
		}
	}
	if err := w.open(name, &input{r: r, budget: &w.budget}, whole, 0); err != nil {
		return err
	}
	if w.truncated != "" {
		return fmt.Errorf("%s: %w", w.truncated, ErrTruncated)
	}
	return nil
}

// file is an input that a zip can be read from in place.
type file interface {
	io.ReaderAt
	io.Seeker
	Stat() (fs.FileInfo, error)
}

type walker struct {
	visit func(string, io.Reader) error
	budget
	members int
	// truncated names the archive that was cut off, if any.
	truncated string
}

// tarMagicAt is where a tar header says what it is.
const tarMagicAt = 257

// open visits r or its members. Whole is the same bytes, where they can be read at random.
func (w *walker) open(name string, r io.Reader, whole *io.SectionReader, depth int) error {
	b := bufio.NewReader(r)
	head, err := b.Peek(tarMagicAt + len("ustar\x00"))
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: %w", name, err)
	}
	isGzip := bytes.HasPrefix(head, []byte("\x1f\x8b"))
	isZip := bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
	isTar := len(head) > tarMagicAt && slices.Contains([]string{"ustar\x00", "ustar "}, string(head[tarMagicAt:]))
	switch {
	case !isGzip && !isZip && !isTar:
		return w.visit(name, b)
	case depth == maxDepth:
		return fmt.Errorf("%s: archives are nested deeper than the limit of %d; unpack it first", name, maxDepth)
	case isGzip:
		return w.openGzip(name, b, depth+1)
	case isZip:
		return w.openZip(name, b, whole, depth+1)
	}
	return w.openTar(name, b, depth+1)
}

func (w *walker) openGzip(name string, r io.Reader, depth int) error {
	z, err := gzip.NewReader(r)
	if err != nil {
		return fmt.Errorf("%s: the gzip file is damaged or cut off: %w", name, err)
	}
	return w.open(name, w.unpacked(name, z), nil, depth)
}

func (w *walker) openTar(name string, r io.Reader, depth int) error {
	t := tar.NewReader(r)
	before := w.members
	for {
		header, err := t.Next()
		switch {
		case errors.Is(err, io.EOF):
			// The checksum of a gzip around the tar is checked only at its very end.
			if _, err := io.Copy(io.Discard, r); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			return w.checkNotEmpty(name, before)
		case errors.Is(err, io.ErrUnexpectedEOF):
			w.truncated = name
			return nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return fmt.Errorf("%s: %w", name, err)
		case header.Typeflag != tar.TypeReg || isJunk(header.Name):
			continue
		}
		if err := w.member(name, header.Name, w.unpacked(name, t), depth); err != nil {
			return err
		}
	}
}

func (w *walker) member(archive, name string, r io.Reader, depth int) error {
	if w.members++; w.members > maxMembers {
		return fmt.Errorf("%s: %w", archive, errTooMany)
	}
	return w.open(memberName(archive, name), r, nil, depth)
}

func (w *walker) checkNotEmpty(name string, before int) error {
	if w.members == before {
		return fmt.Errorf("%s: the archive holds no files", name)
	}
	return nil
}

// memberName keeps a member below its archive, whatever dots and slashes its name has.
func memberName(archive, name string) string {
	return archive + path.Clean("/"+strings.ToValidUTF8(strings.ReplaceAll(name, `\`, "/"), "?"))
}

// isJunk reports whether a member is one that an operating system or a spreadsheet leaves in folders.
func isJunk(name string) bool {
	name = memberName("", name)
	base := strings.ToLower(path.Base(name))
	return strings.Contains(name, "/__MACOSX/") || strings.HasPrefix(base, "._") || strings.HasPrefix(base, "~$") ||
		slices.Contains([]string{".ds_store", "thumbs.db", "desktop.ini"}, base)
}
