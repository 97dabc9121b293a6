package store

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/redd-telemetry/redd/internal/store/packed"
)

func (s *Store) packedReader() *packed.Reader {
	return packed.NewReader(func(id uint64) string { return s.originalPath(SourceID(id), compressedSuffix) })
}

// kept is a source's bytes, in whichever form they lie.
type kept struct {
	io.ReaderAt
	io.Closer
	name  string
	plain bool
	// size is how many there seem to be.
	size func() (int64, error)
}

// openKept prefers the plain file, since a session that is being sealed has both for a moment and then loses that one.
func (s *Store) openKept(id SourceID) (kept, error) {
	file, err := os.Open(s.originalPath(id, plainSuffix))
	if err == nil {
		return kept{file, file, filepath.Base(file.Name()), true, func() (int64, error) { return file.Seek(0, io.SeekEnd) }}, nil
	} else if !errors.Is(err, fs.ErrNotExist) {
		return kept{}, err
	}
	r := s.packedReader()
	return kept{r.Original(uint64(id)), r, id.String() + compressedSuffix, false, func() (int64, error) { return r.Size(uint64(id)) }}, nil
}

// ReadSource returns a source's original bytes from offset up to the Size that it has now.
// At the end of a finished source the reader fails unless the bytes matched their checksum.
func (s *Store) ReadSource(id SourceID, offset int64) (io.ReadCloser, error) {
	source, ok := s.Source(id)
	if !ok {
		return nil, fmt.Errorf("no file %s in the store", id)
	}
	return s.readOriginal(&source.Origin, offset)
}

func (s *Store) readOriginal(origin *Origin, offset int64) (io.ReadCloser, error) {
	bytes, err := s.openKept(origin.ID)
	if err != nil {
		return nil, fmt.Errorf("the kept original of %s: %w", origin.Name, err)
	}
	r := &originalReader{kept: bytes, store: s, origin: *origin}
	switch offset = min(offset, origin.Size); {
	case origin.SHA256 != "":
		r.digest, r.want = sha256.New(), origin.SHA256
	case origin.Open && (offset > 0 || origin.CRC == 0):
		r.at = offset
	default:
		r.digest, r.want = crc32.New(castagnoli), fmt.Sprintf("%08x", origin.CRC)
	}
	if _, err := io.CopyN(io.Discard, r, offset-r.at); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (s *Store) checkOriginal(origin *Origin) error {
	original, err := s.readOriginal(origin, 0)
	if err != nil {
		return err
	}
	defer original.Close()
	_, err = io.Copy(io.Discard, original)
	return err
}

// originalReader checks the bytes as they pass, and has the store note any damage.
type originalReader struct {
	kept
	store  *Store
	origin Origin
	at     int64
	digest hash.Hash // nil where they cannot be checked
	want   string
}

var errChecksum = errors.New("fails its checksum")

func (r *originalReader) Read(p []byte) (n int, err error) {
	if r.at < r.origin.Size {
		p = p[:min(int64(len(p)), r.origin.Size-r.at)]
		n, err = r.ReadAt(p, r.at)
		if r.at += int64(n); r.digest != nil {
			r.digest.Write(p[:n])
		}
		if n == len(p) {
			return n, nil
		}
	}
	switch {
	case errors.Is(err, io.EOF):
		err = fmt.Errorf("%s %w", r.name, packed.ErrCorrupt)
	case err != nil:
	case r.origin.unlabelled():
		err = errLabel
	case r.digest != nil && hex.EncodeToString(r.digest.Sum(nil)) != r.want:
		err = fmt.Errorf("%s %w", r.name, errChecksum)
	default:
		return 0, io.EOF
	}
	if !isDamage(err) {
		return n, err
	}
	damage := &damageError{r.origin, err}
	r.store.noteDamage(damage)
	return n, damage
}

// Repeat says that the Length bytes at At in a source are those at FromAt in From, which may be the same source.
type Repeat struct {
	At, Length int64
	From       SourceID
	FromAt     int64
}

// Repeats lists, in order, the parts of a finished source that the store held already when it came.
func (s *Store) Repeats(id SourceID) (repeats []Repeat, err error) {
	source, _ := s.Source(id)
	if source.Open {
		return nil, nil
	}
	r := s.packedReader()
	defer r.Close()
	all, err := r.Repeats(uint64(id))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil // a session that there was no room to pack
	}
	for _, repeat := range all {
		if repeat.At+repeat.Length <= source.Size {
			repeats = append(repeats, Repeat{repeat.At, repeat.Length, SourceID(repeat.From), repeat.FromAt})
		}
	}
	return repeats, err
}
