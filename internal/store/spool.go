package store

import (
	"errors"
	"os"
	"slices"
)

// spoolMemory bounds the finished segments that are not yet on disk.
const spoolMemory = 4 << 20

// spool is an append-only buffer that overflows to a scratch file, if there is room for one.
type spool struct {
	dir     string
	file    *os.File
	written int64
	tail    []byte
	scratch []byte
	noRoom  bool
}

func (p *spool) append(data []byte) (offset int64) {
	if len(p.tail)+len(data) > spoolMemory && !p.noRoom {
		p.noRoom = p.spill() != nil
	}
	offset = p.written + int64(len(p.tail))
	if len(p.tail)+len(data) > cap(p.tail) {
		p.tail = slices.Grow(p.tail, len(p.tail)) // append alone grows a large slice by a quarter
	}
	p.tail = append(p.tail, data...)
	return offset
}

func (p *spool) spill() (err error) {
	if p.file == nil {
		if p.file, err = os.CreateTemp(p.dir, "spool"); err != nil {
			return err
		}
	}
	if _, err := p.file.WriteAt(p.tail, p.written); err != nil {
		return err
	}
	p.written, p.tail = p.written+int64(len(p.tail)), p.tail[:0]
	return nil
}

func (p *spool) decode(rows []Row, s segment, key seriesKey) ([]Row, error) {
	if s.offset >= p.written {
		return decodeBlock(rows, p.tail[s.offset-p.written:][:s.length], key)
	}
	p.scratch = slices.Grow(p.scratch[:0], s.length)[:s.length]
	if _, err := p.file.ReadAt(p.scratch, s.offset); err != nil {
		return rows, err
	}
	return decodeBlock(rows, p.scratch, key)
}

func (p *spool) close() error {
	if p.file == nil {
		return nil
	}
	return errors.Join(p.file.Close(), os.Remove(p.file.Name()))
}
