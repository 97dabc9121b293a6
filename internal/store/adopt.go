package store

import (
	"context"
	"errors"
	"io"

	"github.com/redd-telemetry/redd/internal/store/packed"
)

// adopt takes the whole of a forwarded file, under the identity that its station gave it.
// The file may be new, a longer version of one that the store has, or one whose original is damaged.
func (s *Store) adopt(ctx context.Context, source Source, bytes io.Reader) error {
	k, err := s.newKeeper()
	if err != nil {
		return err
	}
	defer discard(k.file)
	if _, err := io.Copy(k, bytes); err != nil {
		return err
	}
	if k.sum() != source.SHA256 {
		return &GapError{0}
	}
	s.amending.Lock()
	defer s.amending.Unlock()
	known, ok := s.Source(source.ID)
	switch {
	case !ok, known.unlabelled():
		g := s.newStage(&source.Origin)
		defer g.spool.close()
		if err := k.read(func(text packed.Text) error { return g.read(ctx, whole(text), io.Discard) }); err != nil {
			return err
		}
		source.Contents = g.contents
		_, err = s.add(&source, k, g)
	case known.SHA256 == source.SHA256:
		err = s.mend(ctx, known, k)
	case k.continues(&known.Origin):
		_, err = s.grow(ctx, &known, k, nil)
	default:
		err = &RefusedError{errors.New("its bytes do not continue those that were kept under its id")}
	}
	return err
}
