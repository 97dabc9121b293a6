package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"
)

// GapError says that Receive was given bytes that do not follow those it has.
type GapError struct {
	// Have is the offset from which the source must be sent again.
	Have int64
}

func (e *GapError) Error() string { return fmt.Sprintf("bytes are missing from offset %d on", e.Have) }

// Received returns how many of a source's bytes the store durably has.
func (s *Store) Received(id SourceID) int64 {
	if source, ok := s.Source(id); ok {
		return source.Size
	}
	if info, err := os.Stat(s.path(incomingDir, id.String())); err == nil {
		return info.Size()
	}
	return 0
}

// Receive durably takes part of another store's source: its Origin as it now stands, and its bytes from offset.
// Repeats are harmless, and data may be empty, as when only the Origin has changed. Once all the bytes are here,
// the rows are those that the sender has. Bytes beyond a gap give a GapError; a RefusedError is final.
func (s *Store) Receive(ctx context.Context, origin Origin, offset int64, data []byte) error {
	s.receiving.Lock()
	defer s.receiving.Unlock()
	known, isKnown := s.Source(origin.ID)
	var err error
	switch {
	case isKnown && known.Open && !known.Remote:
		return nil // our own port's bytes, come back
	case isKnown && known.Pending:
		s.amending.Lock()
		err = s.settle(ctx, known)
		s.amending.Unlock()
	case isKnown && !known.Open:
	case origin.Live:
		err = s.receiveLive(ctx, origin, offset, data)
	default:
		err = s.receiveFile(ctx, origin, offset, data)
	}
	if known, isKnown = s.Source(origin.ID); err != nil || !isKnown || known.Open || known.Revision >= origin.Revision {
		return err
	}
	_, err = s.Amend(ctx, origin.ID, func(o *Origin) {
		o.Receiver, o.Reading, o.Withdrawn, o.Revision = origin.Receiver, origin.Reading, origin.Withdrawn, origin.Revision
	})
	return err
}

// unheld returns the part of data, which starts at offset, that lies beyond have.
func unheld(have, offset int64, data []byte) ([]byte, error) {
	if offset > have {
		return nil, &GapError{have}
	}
	return data[min(have-offset, int64(len(data))):], nil
}

func (s *Store) receiveLive(ctx context.Context, origin Origin, offset int64, data []byte) (err error) {
	n := s.remote[origin.ID]
	if n == nil {
		if known, ok := s.Source(origin.ID); ok {
			n, err = s.resumeSession(ctx, known)
		} else if offset > 0 {
			err = &GapError{0}
		} else {
			// Any amendment is applied once the session is whole.
			source := Source{Origin: origin, Remote: true, Added: time.Now().UTC()}
			source.Withdrawn, source.Revision = false, 0
			n, err = s.beginSession(source)
		}
		if err != nil {
			return err
		}
		s.remote[origin.ID] = n
	}
	if data, err = unheld(n.accepted, offset, data); err != nil {
		return err
	}
	if len(data) > 0 {
		if err := n.take(data); err != nil {
			return err
		}
		if err := n.flush(); err != nil {
			return err
		}
		n.accepted += int64(len(data))
	}
	if origin.Open || n.accepted < origin.Size {
		return nil
	}
	if err := n.seal(); err != nil {
		return err
	}
	delete(s.remote, origin.ID)
	return nil
}

func (s *Store) receiveFile(ctx context.Context, origin Origin, offset int64, data []byte) error {
	have := s.Received(origin.ID)
	data, err := unheld(have, offset, data)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(s.path(incomingDir, origin.ID.String()), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err := file.WriteAt(data, have); err != nil {
		return err
	}
	if have+int64(len(data)) < origin.Size {
		return errors.Join(file.Sync(), syncDir(s.path(incomingDir)))
	}
	err = s.adopt(ctx, Source{Origin: origin, Remote: true, Added: time.Now().UTC()}, io.NewSectionReader(file, 0, origin.Size))
	var gap *GapError
	if err == nil || errors.As(err, &gap) {
		file.Close()
		if removeErr := os.Remove(file.Name()); !errors.Is(removeErr, fs.ErrNotExist) {
			err = errors.Join(err, removeErr)
		}
	}
	return err
}
