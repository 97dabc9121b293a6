package store

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
)

// session is an Open source: a plain file that grows, and the decoder that follows it.
type session struct {
	store *Store
	batch *liveBatch
	file  *os.File
	// accepted bytes have been reported to the caller as taken. After a failed commit, decoded is ahead of it.
	accepted, decoded int64
	ended             bool
}

func (s *Store) beginSession(source Source) (*session, error) {
	source.Live, source.Open, source.Size, source.SHA256 = true, true, 0, ""
	file, err := os.OpenFile(s.originalPath(source.ID, plainSuffix), os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	if err := s.writeLabel(source); err != nil {
		discard(file)
		return nil, err
	}
	return &session{store: s, batch: newLiveBatch(source), file: file}, nil
}

// resumeSession decodes an Open source again from its start, which also merges bytes that a crash left uncommitted.
func (s *Store) resumeSession(ctx context.Context, source Source) (*session, error) {
	file, err := os.OpenFile(s.originalPath(source.ID, plainSuffix), os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		file, err = s.unseal(source.ID)
	}
	if err != nil {
		return nil, err
	}
	n := &session{store: s, batch: newLiveBatch(source), file: file}
	if n.accepted, err = file.Seek(0, io.SeekEnd); err == nil {
		n.decoded, n.batch.source.Size = n.accepted, n.accepted
		err = s.feedAll(ctx, n.batch, io.NewSectionReader(file, 0, n.accepted))
	}
	if err == nil {
		err = n.flush()
	}
	if err != nil {
		n.abandon()
		return nil, err
	}
	return n, nil
}

// unseal brings back the plain file of a session that was sealed while a backup was being taken.
func (s *Store) unseal(id SourceID) (*os.File, error) {
	sealed, err := s.readOriginal(&Origin{ID: id, Name: id.String(), Size: int64(Latest)}, 0)
	if err != nil {
		return nil, err
	}
	defer sealed.Close()
	file, err := s.createScratch()
	if err != nil {
		return nil, err
	}
	defer discard(file)
	if _, err := io.Copy(file, sealed); err != nil {
		return nil, err
	}
	if err := install(file, s.originalPath(id, plainSuffix)); err != nil {
		return nil, err
	}
	return os.OpenFile(s.originalPath(id, plainSuffix), os.O_RDWR, 0)
}

// take keeps and decodes p, which follows the accepted bytes. The caller accepts it once any commit is done.
func (n *session) take(p []byte) error {
	if _, err := n.file.WriteAt(p, n.accepted); err != nil {
		return err
	}
	if end := n.accepted + int64(len(p)); end > n.decoded {
		n.batch.feed(p[n.decoded-n.accepted:])
		n.decoded = end
	}
	return nil
}

// flush makes the bytes durable before the rows, so that the index never holds what the original lacks.
func (n *session) flush() error {
	if err := n.file.Sync(); err != nil {
		return err
	}
	n.batch.source.Size = n.decoded
	return n.store.commitLive(n.batch)
}

// seal ends the session and compresses its bytes. It can be tried again after an error.
func (n *session) seal() error {
	k, err := n.store.newKeeper()
	if err != nil {
		return err
	}
	defer discard(k.file)
	source := &n.batch.source
	if _, err := io.Copy(k, io.NewSectionReader(n.file, 0, n.decoded)); err != nil {
		return err
	}
	if err := k.install(n.store.originalPath(source.ID, compressedSuffix)); err != nil {
		return err
	}
	if !n.ended {
		n.ended = true
		n.batch.end()
	}
	source.Open, source.Size, source.SHA256 = false, k.size, k.sum()
	if err := n.store.writeLabel(*source); err != nil {
		return err
	}
	if err := n.store.commitLive(n.batch); err != nil {
		return err
	}
	discard(n.file)
	return nil
}

// abandon leaves the session for the next Open to finish.
func (n *session) abandon() { n.file.Close() }
