package engine

import (
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// Snapshot is a season together with the stored rows that it was worked out from.
// Nothing in it is changed once it is returned.
type Snapshot struct {
	*season.Season

	store  *store.Store
	roster *roster
	decoys *decoyCache
	codes  codebook
	// series are by the code that was sent. parts gives the stored ones of those from a receiver that measures codes.
	series    []store.Series
	parts     map[seriesKey][]store.Series
	channels  map[channelKey]*channel
	subjects  []*heard
	receivers map[string]*listener
	watches   map[decode.Frequency]*watch
	histories []*fate.History
	// cohort is handed on to the next snapshot, and only a refresh may use it.
	cohort *fate.Cohort
	// judged are the results as the cohort or the cache gave them.
	judged []fate.Result
}

// ParseAsOf reads the time for [Options].AsOf. A bare date includes its day, and no text means now.
func ParseAsOf(s *study.Study, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	start, err := s.ParseTime(text, false)
	if end, _ := s.ParseTime(text, true); end.After(start) {
		return end.Add(-time.Microsecond), err
	}
	return start, err
}
