package packed

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sort"

	"github.com/klauspost/compress/s2"
)

// ErrCorrupt marks bytes that are not what was written.
var ErrCorrupt = errors.New("is cut short or corrupt")

const (
	// openFiles bounds the descriptors that a long chain of originals takes.
	openFiles = 16
	// deepest stops at a loop of repeats, which files mixed from two stores could make.
	deepest = 1 << 14
	// longestHead covers a whole repeat frame, and the start of any other.
	longestHead = frameHeader + checksumSize + 8 + 2*binary.MaxVarintLen64
)

// Reader reads packed originals at any offset. It is for one goroutine.
type Reader struct {
	path   func(id uint64) string
	frames map[uint64][]frame
	files  map[uint64]*os.File

	cached      *frame
	block, body []byte
}

// frame is where some of an original's bytes lie.
type frame struct {
	Repeat // From and FromAt are set only in a repeatFrame
	kind   byte
	end    int64 // in the file
	size   int   // of the body, with its checksum
}

// NewReader returns a Reader of the files that path names.
func NewReader(path func(id uint64) string) *Reader {
	return &Reader{path: path, frames: map[uint64][]frame{}, files: map[uint64]*os.File{}}
}

// Close releases the files.
func (r *Reader) Close() error {
	for _, file := range r.files {
		file.Close()
	}
	clear(r.files)
	return nil
}

func (r *Reader) file(id uint64) (*os.File, error) {
	if file := r.files[id]; file != nil {
		return file, nil
	}
	if len(r.files) == openFiles {
		r.Close()
	}
	file, err := os.Open(r.path(id))
	if err == nil {
		r.files[id] = file
	}
	return file, err
}

func (r *Reader) corrupt(id uint64) error {
	return fmt.Errorf("%s %w", filepath.Base(r.path(id)), ErrCorrupt)
}

// framesOf lists an original's frames, up to any that is torn or malformed.
func (r *Reader) framesOf(id uint64) (frames []frame, err error) {
	if frames, ok := r.frames[id]; ok {
		return frames, nil
	}
	file, err := r.file(id)
	if err != nil {
		return nil, err
	}
	head := make([]byte, longestHead)
	for last := (frame{end: int64(len(magic))}); ; frames = append(frames, last) {
		n, err := file.ReadAt(head, last.end)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		var ok bool
		if last, ok = last.next(head[:n]); !ok {
			r.frames[id] = frames
			return frames, nil
		}
	}
}

// next parses the start of the frame that follows f.
func (f frame) next(head []byte) (next frame, ok bool) {
	if len(head) <= frameHeader+checksumSize {
		return next, false
	}
	next.At, next.kind, next.size = f.At+f.Length, head[0], int(binary.LittleEndian.Uint32(head)>>8)
	if next.end = f.end + frameHeader + int64(next.size); next.size <= checksumSize {
		return next, false
	}
	body := head[frameHeader+checksumSize : min(len(head), frameHeader+next.size)]
	switch next.kind {
	case plainFrame:
		next.Length = int64(next.size - checksumSize)
	case compressedFrame:
		length, _ := binary.Uvarint(body)
		next.Length = int64(length)
	case repeatFrame:
		if len(body) < 8 || checksum(body) != binary.LittleEndian.Uint32(head[frameHeader:]) {
			return next, false
		}
		from, n := binary.Uvarint(body[8:])
		length, _ := binary.Uvarint(body[8+max(n, 0):])
		next.From, next.FromAt, next.Length = binary.BigEndian.Uint64(body), int64(from), int64(length)
	}
	return next, next.Length > 0 && (next.Length <= blockSize || next.kind == repeatFrame)
}

// Size returns the length of an original, as far as its frames can be followed.
func (r *Reader) Size(id uint64) (int64, error) {
	frames, err := r.framesOf(id)
	if len(frames) == 0 {
		return 0, err
	}
	last := frames[len(frames)-1]
	return last.At + last.Length, nil
}

// End returns where in the file an original's first size bytes end. What follows is of an append that never finished.
func (r *Reader) End(id uint64, size int64) (int64, error) {
	frames, err := r.framesOf(id)
	if err != nil {
		return 0, err
	}
	i := slices.IndexFunc(frames, func(f frame) bool { return f.At+f.Length == size })
	if i < 0 {
		return 0, r.corrupt(id)
	}
	return frames[i].end, nil
}

// Repeats lists an original's repeats in order.
func (r *Reader) Repeats(id uint64) (repeats []Repeat, err error) {
	frames, err := r.framesOf(id)
	for _, f := range frames {
		if f.kind == repeatFrame {
			repeats = append(repeats, f.Repeat)
		}
	}
	return repeats, err
}

// Original returns one original's bytes. Reading past their end is ErrCorrupt, as the caller knows how many there are.
func (r *Reader) Original(id uint64) io.ReaderAt { return original{r, id} }

type original struct {
	reader *Reader
	id     uint64
}

func (o original) ReadAt(p []byte, offset int64) (int, error) {
	return o.reader.readAt(o.id, p, offset, 0)
}

func (r *Reader) readAt(id uint64, p []byte, offset int64, depth int) (done int, err error) {
	frames, err := r.framesOf(id)
	if err != nil {
		return 0, err
	}
	i := sort.Search(len(frames), func(i int) bool { return frames[i].At+frames[i].Length > offset })
	for ; done < len(p); i++ {
		if i == len(frames) || depth == deepest {
			return done, r.corrupt(id)
		}
		f := &frames[i]
		skip := offset + int64(done) - f.At
		part := p[done:][:min(int64(len(p)-done), f.Length-skip)]
		n := 0
		if f.kind == repeatFrame {
			n, err = r.readAt(f.From, part, f.FromAt+skip, depth+1)
		} else if err = r.load(id, f); err == nil {
			n = copy(part, r.block[skip:])
		}
		if done += n; err != nil {
			return done, err
		}
	}
	return done, nil
}

// load puts a frame's bytes in r.block.
func (r *Reader) load(id uint64, f *frame) error {
	if r.cached == f {
		return nil
	}
	r.cached = nil
	file, err := r.file(id)
	if err != nil {
		return err
	}
	r.body = slices.Grow(r.body[:0], f.size)[:f.size]
	if _, err = file.ReadAt(r.body, f.end-int64(f.size)); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch {
	case err != nil:
	case f.kind == plainFrame:
		r.block = append(r.block[:0], r.body[checksumSize:]...)
	default:
		r.block, err = s2.Decode(r.block[:cap(r.block)], r.body[checksumSize:])
	}
	if err != nil || int64(len(r.block)) != f.Length || checksum(r.block) != binary.LittleEndian.Uint32(r.body) {
		return r.corrupt(id)
	}
	r.cached = f
	return nil
}
