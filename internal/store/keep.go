package store

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/packed"
)

func (s *Store) createScratch() (*os.File, error) {
	if s.readOnly {
		return nil, errReadOnly
	}
	file, err := os.CreateTemp(s.path(scratchDir), "original")
	if err == nil {
		_ = file.Chmod(0o644) // an analyst reads what the daemon's user wrote
		share(file.Name(), s.dir)
	}
	return file, err
}

func discard(file *os.File) {
	file.Close()
	os.Remove(file.Name())
}

// writeFile durably puts a whole file in place.
func (s *Store) writeFile(path string, content io.Reader) error {
	file, err := s.createScratch()
	if err != nil {
		return err
	}
	defer discard(file)
	if _, err := io.Copy(file, content); err != nil {
		return err
	}
	return install(file, path)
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

// keeper hashes and compresses the whole of an original into a scratch file.
// That is never synced unless it is installed, so the system seldom writes it to the card.
type keeper struct {
	file   *os.File
	packer *packed.Writer
	digest hash.Hash
	size   int64
}

func (s *Store) newKeeper() (*keeper, error) {
	file, err := s.createScratch()
	if err != nil {
		return nil, err
	}
	return &keeper{file: file, packer: packed.NewWriter(file), digest: sha256.New()}, nil
}

func (k *keeper) Write(p []byte) (int, error) {
	k.digest.Write(p)
	k.size += int64(len(p))
	return k.packer.Write(p)
}

func (k *keeper) sum() string { return hex.EncodeToString(k.digest.Sum(nil)) }

func (k *keeper) install(path string) error {
	if err := k.packer.Flush(); err != nil {
		return err
	}
	return install(k.file, path)
}

// read gives use the bytes that were written.
func (k *keeper) read(use func(packed.Text) error) error {
	if err := k.packer.Flush(); err != nil {
		return err
	}
	r := packed.NewReader(func(uint64) string { return k.file.Name() })
	defer r.Close()
	return use(packed.Text{Size: k.size, ReaderAt: r.Original(0)})
}

func whole(text packed.Text) io.Reader { return io.NewSectionReader(text, 0, text.Size) }

func sha256Of(r io.Reader) (string, error) {
	digest := sha256.New()
	_, err := io.Copy(digest, r)
	return hex.EncodeToString(digest.Sum(nil)), err
}

// matches reports whether a file is the same as the keeper's, which is quicker to tell than that its checksum is right.
func (k *keeper) matches(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	size := sizeOf(file)
	same := k.packer.Flush() == nil && size == sizeOf(k.file)
	ours, theirs := make([]byte, chunkSize), make([]byte, chunkSize)
	for at := int64(0); same && at < size; at += chunkSize {
		n := min(chunkSize, size-at)
		_, ourErr := k.file.ReadAt(ours[:n], at)
		_, theirErr := file.ReadAt(theirs[:n], at)
		same = ourErr == nil && theirErr == nil && bytes.Equal(ours[:n], theirs[:n])
	}
	return same
}

// continues reports whether the bytes begin with all those of a shorter original.
func (k *keeper) continues(earlier *Origin) bool {
	var sum string
	return earlier.Size < k.size && k.read(func(text packed.Text) (err error) {
		sum, err = sha256Of(io.NewSectionReader(text, 0, earlier.Size))
		return err
	}) == nil && sum == earlier.SHA256
}

// diff writes the bytes from start on as those of the original id, with repeats in place of what they or the bases hold.
func (k *keeper) diff(out *packed.Writer, id SourceID, start int64, bases []packed.Text) error {
	return k.read(func(target packed.Text) error {
		return k.read(func(earlier packed.Text) error {
			target.ID = uint64(id)
			return cmp.Or(packed.Diff(out, target, earlier, start, bases), out.Flush())
		})
	})
}

// install keeps a source's bytes, less those that it repeats. Looking for repeats costs a second reading,
// so the caller says where there may be any: in other sources, or in this one.
func (s *Store) install(k *keeper, source *Source, inOthers, inItself bool) error {
	path := s.originalPath(source.ID, compressedSuffix)
	var bases []Source
	_, absent := os.Stat(path)
	// Once it has been kept, others may repeat from it, and repeats must not go round in a circle.
	if _, known := s.Source(source.ID); inOthers && absent != nil && (!known || source.Live) {
		bases = s.basesFor(source)
	}
	if len(bases) > 0 || inItself {
		if file, err := s.createScratch(); err == nil {
			defer discard(file)
			if s.writeDiff(file, k, source, bases) {
				return install(file, path)
			}
		}
	}
	return k.install(path)
}

// writeDiff reports whether it wrote a file that is smaller than k's by enough to be worth depending on others, and that reads back.
func (s *Store) writeDiff(file *os.File, k *keeper, source *Source, bases []Source) bool {
	const worthwhile = 0.9
	r := packed.NewReader(func(id uint64) string {
		if SourceID(id) == source.ID {
			return file.Name()
		}
		return s.originalPath(SourceID(id), compressedSuffix)
	})
	defer r.Close()
	var texts []packed.Text
	for _, base := range bases {
		texts = append(texts, packed.Text{ID: uint64(base.ID), Size: base.Size, ReaderAt: r.Original(uint64(base.ID))})
	}
	if k.diff(packed.NewWriter(file), source.ID, 0, texts) != nil || float64(sizeOf(file)) > worthwhile*float64(sizeOf(k.file)) {
		return false
	}
	sum, err := sha256Of(io.NewSectionReader(r.Original(uint64(source.ID)), 0, k.size))
	return err == nil && sum == k.sum()
}

func sizeOf(file *os.File) int64 {
	info, err := file.Stat()
	if err != nil {
		return 0
	}
	return info.Size()
}

// basesFor picks the finished sources most likely to hold some of a source's bytes: those that share most of its span of time.
func (s *Store) basesFor(source *Source) (bases []Source) {
	// Bases are read whole, so they are limited to a few, of about this many times the source's size in all.
	const mostBases, mostBytes, smallBase = 16, 2, 32 << 20
	likelier := func(a, b *Source) int {
		return cmp.Or(cmp.Compare(source.shared(&b.Contents), source.shared(&a.Contents)), cmp.Compare(b.Size, a.Size))
	}
	// Thousands may overlap it, so only the best so far are kept.
	var candidates []*Source
	s.eachSource(func(other *Source) {
		if !other.overlaps(&source.Contents) || other.ID == source.ID || other.Open || other.Damage != "" || other.Size > max(smallBase, mostBytes*source.Size) {
			return
		}
		if len(candidates) < mostBases || likelier(other, candidates[mostBases-1]) < 0 {
			i, _ := slices.BinarySearchFunc(candidates, other, likelier)
			candidates = slices.Insert(candidates[:min(len(candidates), mostBases-1)], i, new(*other))
		}
	})
	var total int64
	for _, base := range candidates {
		if total < mostBytes*source.Size {
			bases, total = append(bases, *base), total+base.Size
		}
	}
	return bases
}

// shared returns how long the two have rows of the same receivers.
func (c *Contents) shared(other *Contents) (span decode.Clock) {
	for _, a := range c.Extents {
		for _, b := range other.Extents {
			if a.Receiver == b.Receiver {
				span += max(0, min(a.Last, b.Last)-max(a.First, b.First))
			}
		}
	}
	return span
}
