package archive

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// encrypted is the flag of a zip member that needs a password.
const encrypted = 1

func (w *walker) openZip(name string, r io.Reader, whole *io.SectionReader, depth int) error {
	if whole == nil {
		// A zip's directory is at its end.
		spool, err := os.CreateTemp("", "redd-*.zip")
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		defer os.Remove(spool.Name())
		defer spool.Close()
		size, err := io.Copy(spool, r)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		whole = io.NewSectionReader(spool, 0, size)
	} else {
		w.packed = whole.Size()
	}
	z, err := zip.NewReader(whole, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return fmt.Errorf("%s: the zip file is damaged or cut off; copy it again: %w", name, err)
	}
	files := slices.DeleteFunc(z.File, func(f *zip.File) bool { return !f.Mode().IsRegular() || isJunk(f.Name) })
	size, err := w.checkZip(files)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if slices.ContainsFunc(files, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" }) {
		return w.openWorkbook(name, whole, size)
	}
	if slices.ContainsFunc(files, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" || f.Name == "mimetype" }) {
		// Some other office document, of which the visitor can say that it is no log.
		return w.visit(name, io.NewSectionReader(whole, 0, whole.Size()))
	}
	before := w.members
	for _, f := range files {
		if err := w.zipMember(name, f, depth); err != nil {
			return err
		}
	}
	return w.checkNotEmpty(name, before)
}

// checkZip refuses a zip by its directory, before any of it is read. The zip package holds each member to its stated size.
func (w *walker) checkZip(files []*zip.File) (size int64, err error) {
	if w.members+len(files) > maxMembers {
		return 0, errTooMany
	}
	for _, f := range files {
		if f.Flags&encrypted != 0 {
			return 0, errors.New("the zip file has a password; unpack it first")
		}
		size += int64(min(f.UncompressedSize64, uint64(maxSize)+1))
	}
	return size, w.check(size)
}

func (w *walker) zipMember(archive string, f *zip.File, depth int) error {
	r, err := f.Open()
	if err != nil {
		return fmt.Errorf("%s: %w; unpack the zip file first", memberName(archive, f.Name), err)
	}
	defer r.Close()
	return w.member(archive, f.Name, w.unpacked(archive, r), depth)
}
