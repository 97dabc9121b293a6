package service

import (
	"errors"
	"slices"

	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// CheckReceivers warns where the receivers that the study names and those that have logs do not agree.
func (s *Service) CheckReceivers() (sheet.Problems, error) {
	all := s.store.Series()
	var logged []study.Logged
	for _, name := range s.store.Receivers() {
		receiver := study.Logged{Receiver: name}
		for _, series := range all {
			if series.Receiver != name {
				continue
			}
			receiver.Readings = append(receiver.Readings, series.First, series.Last)
			if !receiver.HasGPS {
				var err error
				if receiver.HasGPS, err = s.startsWithGPS(series); err != nil {
					return nil, err
				}
			}
		}
		logged = append(logged, receiver)
	}
	return s.Study().CheckReceivers(logged), nil
}

// startsWithGPS reports whether any row in a series' first block has a position.
func (s *Service) startsWithGPS(series store.Series) (found bool, err error) {
	stop := errors.New("one block is enough")
	err = s.store.Scan(series, store.Earliest, store.Latest, func(rows []store.Row) error {
		found = slices.ContainsFunc(rows, func(row store.Row) bool { return row.HasPosition })
		return stop
	})
	if errors.Is(err, stop) {
		return found, nil
	}
	return false, err
}
