package store

import "context"

// Amend withdraws, reinstates, moves or redecodes a source, logs that, and brings the rows into line.
// Rows that other sources also hold stay. The original is kept, so every amendment can be undone.
// A session that a station is forwarding is ended first.
func (s *Store) Amend(ctx context.Context, id SourceID, a Amendment) (Source, error) {
	s.receiving.Lock()
	defer s.receiving.Unlock()
	return s.revise(ctx, id, func(o *Origin) (reread bool) {
		o.amend(ctx, a)
		return true
	})
}

// revise saves an edit of a source's Origin, and reads it again if the edit says to. The caller holds receiving.
func (s *Store) revise(ctx context.Context, id SourceID, edit func(*Origin) (reread bool)) (Source, error) {
	if source, err := s.end(ctx, id); err != nil {
		return source, err
	}
	s.amending.Lock()
	defer s.amending.Unlock()
	source, _ := s.Source(id)
	if !edit(&source.Origin) {
		return source, s.record(source)
	}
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
