package store

import (
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
)

// oldIndex is an index that is being replaced. It is the last copy of the rows of damaged originals.
type oldIndex struct {
	*index.Index
	path string
	// checked is set if all of it passed its check, and counted if at least it lists every series.
	checked, counted bool
	sources          map[SourceID]Source
	series           []Series
}

// openOldIndex finds what it can, which may be nothing.
func openOldIndex(path string) *oldIndex {
	ix, err := index.Salvage(path)
	if ix == nil {
		ix = index.InMemory()
	}
	old := &oldIndex{Index: ix, path: path, checked: err == nil, sources: map[SourceID]Source{}}
	old.each(index.Sources, nil, func(_, value []byte) {
		if source, err := decodeRecord[Source](value, ""); err == nil {
			old.sources[source.ID] = source
		}
	})
	old.each(index.Series, nil, func(key, value []byte) {
		if series, err := decodeSeries(key, value); err == nil {
			old.series = append(old.series, series)
		}
	})
	_ = ix.View(func(tx *index.Tx) error {
		old.counted = uint64(len(old.series)) == tx.Sequence(index.Series)
		return nil
	})
	return old
}

// each visits the entries that can be read.
func (old *oldIndex) each(b index.Bucket, prefix []byte, visit func(key, value []byte)) {
	var keys [][]byte
	_ = old.View(func(tx *index.Tx) error {
		keys = tx.Keys(b, prefix)
		return nil
	})
	for _, key := range keys {
		var value []byte
		err := old.View(func(tx *index.Tx) (err error) {
			value, err = tx.Get(b, key)
			value = slices.Clone(value)
			return err
		})
		if err == nil {
			visit(key, value)
		}
	}
}

// salvage copies from the old index the rows and status records of damaged sources, which are in order of rank.
// It sets each one's Lost.
func (s *Store) salvage(old *oldIndex, damaged []Source) error {
	wanted := map[SourceID]*Source{}
	for i := range damaged {
		source := &damaged[i]
		source.Lost = source.mostRows()
		// Rows that were filed before an amendment are no longer its rows.
		if was, ok := old.sources[source.ID]; !source.unlabelled() && (!ok && source.Revision == 0 || ok && !was.Pending && was.Revision == source.Revision) {
			wanted[source.ID] = source
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	var err error
	for _, series := range old.series {
		old.each(index.Blocks, seriesPrefix(series.id), func(key, block []byte) {
			rows, blockErr := decodeBlock(nil, block, series.key())
			if err == nil && blockErr == nil && len(rows) > 0 && slices.Equal(key, blockKey(series.id, rows[len(rows)-1].Time)) {
				err = s.salvageBlock(series.key(), rows, damaged, wanted)
			}
		})
	}
	old.each(index.Status, nil, func(key, value []byte) {
		if status, statusErr := decodeStatus(key, value); err == nil && statusErr == nil && wanted[status.Source] != nil {
			err = s.transact(deferrable, func(c *commit) error {
				return c.mergeStatuses(&wanted[status.Source].Origin, []decode.Status{status.Status})
			})
		}
	})
	dropped := s.dropped(old)
	for _, source := range wanted {
		if was, ok := old.sources[source.ID]; ok && old.counted {
			// Its other rows may be named for other sources. The old counts say how many have gone.
			source.Lost = min(source.Lost, was.Lost+max(source.Read-was.Read, 0)+rowsOf(dropped, was.reaches))
		}
	}
	return err
}

func (s *Store) salvageBlock(key seriesKey, rows []Row, damaged []Source, wanted map[SourceID]*Source) error {
	number(rows)
	bySource := map[SourceID][]Row{}
	for _, row := range rows {
		if wanted[row.Source] != nil {
			bySource[row.Source] = append(bySource[row.Source], row)
		}
	}
	if len(bySource) == 0 {
		return nil
	}
	return s.transact(deferrable, func(c *commit) error {
		for i := range damaged {
			if source := &damaged[i]; bySource[source.ID] != nil {
				if _, err := c.merge(&source.Origin, key, bySource[source.ID]); err != nil {
					return err
				}
				source.Lost -= len(bySource[source.ID])
			}
		}
		return nil
	})
}

// dropped lists the series that have fewer rows than in the old index, with Rows set to how many fewer.
func (s *Store) dropped(old *oldIndex) (dropped []Series) {
	for _, series := range old.series {
		now, _ := s.catalog.find(series.key())
		if series.Rows -= now.Rows; series.Rows > 0 {
			dropped = append(dropped, series)
		}
	}
	return dropped
}

func rowsOf(all []Series, counts func(Series) bool) (rows int) {
	for _, series := range all {
		if counts == nil || counts(series) {
			rows += series.Rows
		}
	}
	return rows
}
