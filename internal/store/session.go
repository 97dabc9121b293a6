package store

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"os"
)

// session is an Open source: a plain file that grows, and the decoder that follows it.
// That file is the log from which the index catches up after a crash.
type session struct {
	store       *Store
	batch       *liveBatch
	file, tally *os.File
	// accepted bytes have been reported to the caller as taken. After a failed commit, decoded is ahead of it.
	accepted, decoded int64
	crc               uint32 // of the decoded bytes
	ended             bool
}

func (s *Store) openSession(source Source, flag int) (_ *session, err error) {
	if s.readOnly {
		return nil, errReadOnly
	}
	n := &session{store: s, batch: newLiveBatch(source)}
	if n.file, err = os.OpenFile(s.originalPath(source.ID, plainSuffix), os.O_RDWR|os.O_CREATE|flag, 0o666); err != nil {
		return nil, err
	}
	if n.tally, err = os.OpenFile(s.originalPath(source.ID, tallySuffix), os.O_WRONLY|os.O_CREATE|flag, 0o666); err != nil {
		return nil, errors.Join(err, n.file.Close())
	}
	return n, nil
}

func (s *Store) beginSession(source Source) (*session, error) {
	source.Live, source.Open, source.Size, source.SHA256, source.CRC = true, true, 0, "", 0
	n, err := s.openSession(source, os.O_TRUNC)
	if err != nil {
		return nil, err
	}
	if err := s.writeLabel(source); err != nil {
		n.abandon()
		s.removePlain(source.ID)
		return nil, err
	}
	return n, nil
}

// resumeSession decodes a session again from its start, to go on with it. It may have been sealed.
func (s *Store) resumeSession(ctx context.Context, source Source) (*session, error) {
	source.Open, source.SHA256 = true, ""
	if err := s.measure(&source); err != nil {
		return nil, err
	}
	if !source.Open {
		if err := s.settle(ctx, source); err != nil {
			return nil, err
		}
		return nil, &RefusedError{s.checkOriginal(&source.Origin)}
	}
	if err := s.unpack(&source.Origin); err != nil {
		return nil, err
	}
	source.Damage, source.Lost = "", 0
	if err := s.writeLabel(source); err != nil {
		return nil, err
	}
	n, err := s.openSession(source, 0)
	if err != nil {
		return nil, err
	}
	n.accepted, n.decoded, n.crc, n.batch.replayed = source.Size, source.Size, source.CRC, true
	if err = s.feedAll(ctx, n.batch, io.NewSectionReader(n.file, 0, n.accepted)); err == nil {
		err = n.flush()
	}
	if n.batch.replayed = false; err != nil {
		n.abandon()
		return nil, err
	}
	return n, nil
}

// unpack brings back the plain file of a session that has been packed.
func (s *Store) unpack(origin *Origin) error {
	original, err := s.openKept(origin.ID)
	if err != nil {
		return err
	}
	defer original.Close()
	if original.plain {
		return nil
	}
	return s.writeFile(s.originalPath(origin.ID, plainSuffix), io.NewSectionReader(original, 0, origin.Size))
}

// take keeps and decodes p, which follows the accepted bytes. The caller accepts it once any commit is done.
func (n *session) take(p []byte) error {
	if _, err := n.file.WriteAt(p, n.accepted); err != nil {
		return err
	}
	if end := n.accepted + int64(len(p)); end > n.decoded {
		fresh := p[n.decoded-n.accepted:]
		n.batch.feed(fresh)
		n.decoded, n.crc = end, crc32.Update(n.crc, castagnoli, fresh)
	}
	return nil
}

// flush makes the bytes durable, and only then counts them and merges their rows.
func (n *session) flush() error {
	if err := n.file.Sync(); err != nil {
		return err
	}
	n.batch.source.Size, n.batch.source.CRC = n.decoded, n.crc
	// It is not synced: one that is out of date after a power cut only vouches for less.
	if _, err := n.tally.WriteAt(tally{n.decoded, n.batch.decoder.Summary().Detections, n.crc}.encode(), 0); err != nil {
		return err
	}
	return n.store.commitLive(n.batch)
}

// seal ends the session and packs its bytes. It can be tried again after an error.
func (n *session) seal() error {
	s, source := n.store, &n.batch.source
	if !n.ended {
		n.ended = true
		n.batch.end()
	}
	crc := crc32.New(castagnoli)
	sum, err := sha256Of(io.TeeReader(io.NewSectionReader(n.file, 0, n.decoded), crc))
	if err != nil && !isDamage(err) {
		return err
	}
	source.summarise(n.batch.decoder.Summary())
	var packErr error
	if source.Open, source.Size = false, n.decoded; err == nil && crc.Sum32() == n.crc {
		source.SHA256, source.CRC, source.Damage = sum, 0, ""
		packErr = s.pack(source, io.NewSectionReader(n.file, 0, n.decoded))
	} else {
		source.CRC, source.Damage = n.crc, source.ID.String()+plainSuffix+" "+errChecksum.Error()
	}
	if packErr != nil {
		packErr = errors.Join(packErr, n.file.Sync())
	}
	// With no room for its files it still ends, and the next Open packs it.
	if err := errors.Join(packErr, s.writeLabel(*source), s.commitLive(n.batch)); err != nil {
		return err
	}
	if err := s.update(durable, nothing); err != nil {
		return err
	}
	if n.abandon(); source.Damage == "" {
		s.removePlain(source.ID)
	}
	return nil
}

// pack keeps a finished session's bytes in their final form.
func (s *Store) pack(source *Source, bytes io.Reader) error {
	k, err := s.newKeeper()
	if err != nil {
		return err
	}
	defer discard(k.file)
	if _, err := io.Copy(k, bytes); err != nil {
		return err
	}
	return s.install(k, source, true, true)
}

// abandon leaves the session for the next Open to finish.
func (n *session) abandon() {
	n.file.Close()
	n.tally.Close()
}
