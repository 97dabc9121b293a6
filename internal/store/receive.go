package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// GapError says that Receive was given bytes that do not follow those it has.
type GapError struct {
	// Have is the offset from which the source must be sent again.
	Have int64
}

func (e *GapError) Error() string { return fmt.Sprintf("bytes are missing from offset %d on", e.Have) }

// unheld returns the part of data, which starts at offset, that lies beyond have.
func unheld(have, offset int64, data []byte) ([]byte, error) {
	if offset > have {
		return nil, &GapError{have}
	}
	return data[min(have-offset, int64(len(data))):], nil
}

// arrival is the bytes of a source that have come from another store, and wait in a file for the rest.
type arrival struct {
	path string
	// held is how many sound bytes the store has already, which those in the file follow.
	held int64
}

func (s *Store) arrivalOf(id SourceID) arrival {
	a := arrival{path: s.path(incomingDir, id.String())}
	if source, ok := s.Source(id); ok && source.Damage == "" && source.Size > 0 {
		a.path, a.held = fmt.Sprintf("%s+%d", a.path, source.Size), source.Size
	}
	return a
}

func (a arrival) end() int64 {
	if info, err := os.Stat(a.path); err == nil {
		return a.held + info.Size()
	}
	return a.held
}

// add durably keeps what is new in data.
func (a arrival) add(offset int64, data []byte) error {
	end := a.end()
	data, err := unheld(end, offset, data)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(a.path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(data, end-a.held)
	return errors.Join(err, file.Sync(), file.Close(), syncDir(filepath.Dir(a.path)))
}

// Received returns how many sound bytes of a source the store durably has.
func (s *Store) Received(id SourceID) int64 { return s.arrivalOf(id).end() }

// joined reads a source's held bytes and then its arrival.
type joined struct {
	io.Reader
	parts []io.Closer
}

func (j joined) Close() (err error) {
	for _, part := range j.parts {
		err = errors.Join(err, part.Close())
	}
	return err
}

// ReadReceived returns the bytes that Received counts, from offset on.
func (s *Store) ReadReceived(id SourceID, offset int64) (io.ReadCloser, error) {
	a, all := s.arrivalOf(id), joined{Reader: io.MultiReader()}
	if offset < a.held {
		held, err := s.ReadSource(id, offset)
		if err != nil {
			return nil, err
		}
		all = joined{held, []io.Closer{held}}
	}
	if from, end := max(offset, a.held), a.end(); from < end {
		file, err := os.Open(a.path)
		if err != nil {
			return nil, errors.Join(err, all.Close())
		}
		all = joined{io.MultiReader(all.Reader, io.NewSectionReader(file, from-a.held, end-from)), append(all.parts, file)}
	}
	return all, nil
}

// gather adds to a source's arrival and, once that reaches size, hands all the bytes to use.
func (s *Store) gather(id SourceID, size, offset int64, data []byte, use func(io.Reader) error) (whole bool, err error) {
	a := s.arrivalOf(id)
	if err := a.add(offset, data); err != nil || a.end() < size {
		return false, err
	}
	all, err := s.ReadReceived(id, 0)
	if err != nil {
		return false, err
	}
	err = use(io.LimitReader(all, size))
	all.Close()
	if errors.As(err, new(*GapError)) {
		err = errors.New("its bytes do not match their checksum")
	}
	// They go even after a failure, which they may have caused. So do any that followed an earlier size.
	leftovers, _ := filepath.Glob(s.path(incomingDir, id.String()+"+*"))
	for _, path := range append(leftovers, a.path) {
		os.Remove(path)
	}
	return err == nil, err
}

// ReceiveCopy takes part of another store's copy of a damaged original, and mends it once there is enough.
func (s *Store) ReceiveCopy(ctx context.Context, id SourceID, offset int64, data []byte) (mended bool, err error) {
	s.receiving.Lock()
	defer s.receiving.Unlock()
	known, ok := s.Source(id)
	if !ok || known.Damage == "" {
		return false, nil
	}
	return s.receiveCopy(ctx, &known, offset, data)
}

func (s *Store) receiveCopy(ctx context.Context, known *Source, offset int64, data []byte) (mended bool, err error) {
	return s.gather(known.ID, known.Size, offset, data, func(whole io.Reader) error { return s.Mend(ctx, known.ID, whole) })
}

// Receive durably takes part of a station's source: its Origin as it now stands, and its bytes from offset.
// Repeats are harmless, and data may be empty, as when only the Origin has changed. Bytes beyond a gap
// give a GapError; a RefusedError is final.
//
// A source's bytes are only ever added to, so the longest account of one is the right one, whoever gives it.
func (s *Store) Receive(ctx context.Context, origin Origin, offset int64, data []byte) error {
	s.receiving.Lock()
	defer s.receiving.Unlock()
	known, isKnown := s.Source(origin.ID)
	if isKnown && known.Open && !known.Remote {
		return nil // our own port's bytes, come back
	}
	if known.Pending {
		s.amending.Lock()
		err := s.settle(ctx, known)
		if s.amending.Unlock(); err != nil {
			return err
		}
	}
	// An amendment holds even if the bytes with it are of no use.
	return errors.Join(s.receiveBytes(ctx, &origin, offset, data), s.hear(ctx, &origin))
}

func (s *Store) receiveBytes(ctx context.Context, origin *Origin, offset int64, data []byte) error {
	source, isKnown := s.Source(origin.ID)
	if source.unlabelled() && !origin.Live {
		isKnown = false
	} else if source.Damage != "" {
		if err := s.endRemote(ctx, source.ID); err != nil {
			return err
		}
		if mended, err := s.receiveCopy(ctx, &source, offset, data); !mended {
			return err
		}
		source, _ = s.Source(origin.ID)
	}
	if !isKnown {
		source = Source{Origin: *origin, Remote: true, Added: time.Now().UTC()}
		source.Withdrawn, source.Revision, source.Amendments = false, 0, nil
		source.hear(origin)
	}
	switch {
	case isKnown && !source.Open && source.Size >= origin.Size:
		return nil
	case origin.Live:
		return s.receiveLive(ctx, source, origin, offset, data)
	}
	source.Size, source.SHA256 = origin.Size, origin.SHA256
	_, err := s.gather(source.ID, source.Size, offset, data, func(whole io.Reader) error { return s.adopt(ctx, source, whole) })
	return err
}

func (s *Store) receiveLive(ctx context.Context, source Source, origin *Origin, offset int64, data []byte) (err error) {
	n := s.remote[source.ID]
	if n == nil {
		_, isKnown := s.Source(source.ID)
		switch have := s.Received(source.ID); {
		case offset > have && !source.Open, offset > 0 && !isKnown:
			return &GapError{have}
		case isKnown:
			// It may have been ended here by a person, or by a copy of its station, while the station went on.
			source.Remote = true
			n, err = s.resumeSession(ctx, source)
		default:
			n, err = s.beginSession(source)
		}
		if err != nil {
			return err
		}
		s.remote[source.ID] = n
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
	return s.endRemote(ctx, source.ID)
}

// endRemote seals a station's session, if it is open. The caller holds receiving.
func (s *Store) endRemote(ctx context.Context, id SourceID) (err error) {
	n := s.remote[id]
	if n == nil {
		source, _ := s.Source(id)
		if !source.Open || !source.Remote {
			return nil
		}
		if n, err = s.resumeSession(ctx, source); err != nil {
			return err
		}
		s.remote[id] = n
	}
	if err := n.seal(); err != nil {
		return err
	}
	delete(s.remote, id)
	return nil
}

// End closes a session that a station was forwarding, as when the station is lost. More bytes would open it again.
func (s *Store) End(ctx context.Context, id SourceID) (Source, error) {
	s.receiving.Lock()
	defer s.receiving.Unlock()
	return s.end(ctx, id)
}

func (s *Store) end(ctx context.Context, id SourceID) (Source, error) {
	err := s.endRemote(ctx, id)
	source, ok := s.Source(id)
	switch {
	case !ok:
		err = fmt.Errorf("no file %s in the store", id)
	case err == nil && source.Open:
		err = fmt.Errorf("%s is still streaming on a port of this computer: restart redd serve to end that session, then try again", source.Name)
	}
	return source, err
}

// hear takes the amendments in a station's account of a source. The caller holds receiving.
func (s *Store) hear(ctx context.Context, station *Origin) error {
	known, ok := s.Source(station.ID)
	heard := known.Origin
	if heard.hear(station); !ok || len(heard.Amendments) == len(known.Amendments) {
		return nil
	}
	_, err := s.revise(ctx, station.ID, func(o *Origin) (reread bool) {
		before := *o
		o.hear(station)
		return len(changes(&before, o)) > 0
	})
	return err
}
