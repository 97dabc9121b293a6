package store

import (
	"context"
	"fmt"
)

// Amend changes how a source is read (its Receiver, Reading or Withdrawn) and brings the rows into line.
// Rows that other sources also hold stay. The original is kept, so every amendment can be undone.
func (s *Store) Amend(ctx context.Context, id SourceID, edit func(*Origin)) (Source, error) {
	s.amending.Lock()
	defer s.amending.Unlock()
	source, ok := s.Source(id)
	if !ok {
		return source, fmt.Errorf("no file %s in the store", id)
	}
	if source.Open {
		return source, fmt.Errorf("%s is still streaming: restart the station's daemon to end that session, then try again", source.Name)
	}
	source.Revision++
	edit(&source.Origin)
	if !source.Withdrawn {
		if err := s.checkOriginal(&source.Origin); err != nil {
			return source, err
		}
	}
	source.Pending = true
	if err := s.record(source); err != nil {
		return source, err
	}
	_, err := s.reindex(ctx, &source)
	return source, err
}

// record saves a source in the index and then in its label; if it is Pending, Open writes the label after a crash.
func (s *Store) record(source Source) error {
	if err := s.save(source); err != nil {
		return err
	}
	return s.writeLabel(source)
}

func (s *Store) save(source Source) error {
	return s.commit(func(c *commit) error { return c.putSource(source) })
}
