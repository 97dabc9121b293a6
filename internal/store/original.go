package store

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/klauspost/compress/s2"
)

// Each source has a label, and its bytes either compressed or, while a session is open, plain.
const (
	labelSuffix      = ".json"
	compressedSuffix = ".sz"
	plainSuffix      = ".raw"
)

func (s *Store) originalPath(id SourceID, suffix string) string {
	return s.path(originalsDir, id.String()+suffix)
}

// label is the copy of a source's record that lies beside its bytes, for when the index is lost.
type label struct {
	Format int `json:"format"`
	Source
}

func (s *Store) writeLabel(source Source) error {
	source.Contents, source.Pending = Contents{}, false
	data, err := json.MarshalIndent(label{FormatVersion, source}, "", " ")
	if err != nil {
		return err
	}
	file, err := s.createScratch()
	if err != nil {
		return err
	}
	defer discard(file)
	if _, err := file.Write(append(data, '\n')); err != nil {
		return err
	}
	return install(file, s.originalPath(source.ID, labelSuffix))
}

func (s *Store) readLabel(id SourceID) (Source, error) {
	path := s.originalPath(id, labelSuffix)
	data, err := os.ReadFile(path)
	if err != nil {
		return Source{}, err
	}
	var l label
	if err := json.Unmarshal(data, &l); err != nil || l.ID != id {
		return Source{}, fmt.Errorf("%s is unreadable: restore it from a backup, or move it away and import its file again", path)
	}
	return l.Source, checkVersion(l.Format)
}

func (s *Store) labelled() ([]SourceID, error) {
	entries, err := os.ReadDir(s.path(originalsDir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var ids []SourceID
	for _, entry := range entries {
		var id SourceID
		if name, ok := strings.CutSuffix(entry.Name(), labelSuffix); ok && id.UnmarshalText([]byte(name)) == nil {
			ids = append(ids, id)
		}
	}
	return ids, err
}

func (s *Store) createScratch() (*os.File, error) {
	file, err := os.CreateTemp(s.path(scratchDir), "original")
	if err == nil {
		// An analyst reads what the daemon's user wrote. Some cards' file systems have no modes to set.
		_ = file.Chmod(0o644)
	}
	return file, err
}

func discard(file *os.File) {
	file.Close()
	os.Remove(file.Name())
}

// install durably moves a finished scratch file into place.
func install(file *os.File, path string) error {
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	return syncDir(filepath.Dir(path))
}

func syncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot sync a folder
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// snappyBlock is the largest block of Snappy's framing format.
const snappyBlock = 64 << 10

// keeper hashes and compresses an original into a scratch file.
type keeper struct {
	file   *os.File
	packer *s2.Writer
	buffer *bufio.Writer
	digest hash.Hash
	size   int64
}

func (s *Store) newKeeper() (*keeper, error) {
	file, err := s.createScratch()
	if err != nil {
		return nil, err
	}
	// On logs, Snappy is three times as fast as Zstandard's first level, and half as large again.
	buffer := bufio.NewWriterSize(file, chunkSize)
	packer := s2.NewWriter(buffer, s2.WriterSnappyCompat(), s2.WriterConcurrency(1))
	return &keeper{file: file, packer: packer, buffer: buffer, digest: sha256.New()}, nil
}

func (k *keeper) Write(p []byte) (int, error) {
	k.digest.Write(p)
	k.size += int64(len(p))
	return k.packer.Write(p)
}

func (k *keeper) sum() string { return hex.EncodeToString(k.digest.Sum(nil)) }

func (k *keeper) install(path string) error {
	if err := errors.Join(k.packer.Close(), k.buffer.Flush()); err != nil {
		return err
	}
	return install(k.file, path)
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
	if origin.Open {
		// A session that has just been sealed has lost its plain file and gained the other.
		if file, err := os.Open(s.originalPath(origin.ID, plainSuffix)); !errors.Is(err, fs.ErrNotExist) {
			return &originalReader{Reader: io.NewSectionReader(file, offset, max(origin.Size-offset, 0)), file: file}, err
		}
	}
	file, err := os.Open(s.originalPath(origin.ID, compressedSuffix))
	if err != nil {
		return nil, fmt.Errorf("the kept original of %s: %w", origin.Name, err)
	}
	r := &originalReader{file: file, sha256: origin.SHA256, digest: sha256.New()}
	unpacker := s2.NewReader(file, s2.ReaderMaxBlockSize(snappyBlock))
	r.Reader = io.TeeReader(io.LimitReader(unpacker, origin.Size), r.digest)
	if _, err := io.CopyN(io.Discard, r, min(offset, origin.Size)); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

type originalReader struct {
	io.Reader
	file   *os.File
	digest hash.Hash
	sha256 string
}

func (r *originalReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		if r.sha256 == "" || r.sha256 == hex.EncodeToString(r.digest.Sum(nil)) {
			return n, io.EOF
		}
		err = errors.New("it fails its checksum")
	}
	if err != nil {
		err = fmt.Errorf("%s is damaged (%w): import its file again, or restore it from a backup", r.file.Name(), err)
	}
	return n, err
}

func (r *originalReader) Close() error { return r.file.Close() }
