// Package effort answers one question: could a tag have been heard, there and then?
//
// It could if a receiver was deployed, running and scanning its frequency. Effort ends at a receiver's
// last record. Silence with effort is evidence, and silence without it is not.
package effort

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// Effort is the listening of all of a study's receivers. It is safe for concurrent use.
type Effort struct {
	study *study.Study
	logs  map[string]*Log

	mu   sync.Mutex
	gaps map[watch][]Gap
}

// New joins the receivers' logs.
func New(s *study.Study, logs []*Log) *Effort {
	e := &Effort{study: s, logs: make(map[string]*Log, len(logs)), gaps: map[watch][]Gap{}}
	for _, l := range logs {
		e.logs[l.name] = l
	}
	return e
}

// Receivers returns the names of the receivers that logged anything.
func (e *Effort) Receivers() []string { return slices.Sorted(maps.Keys(e.logs)) }

// NoRecords is the state of a station's receiver after its last record, while others logged on.
// It may be an outage, or a download that has yet to be made.
const NoRecords tracks.State = "no_records"

// Period is a line of `redd coverage`: a span in which a receiver was, or was not, listening.
type Period struct {
	Receiver string `json:"receiver"`
	// Station is empty for a mobile receiver, which has listening periods only.
	Station string       `json:"station"`
	From    time.Time    `json:"from"`
	To      time.Time    `json:"to"`
	State   tracks.State `json:"state"`
	Hours   float64      `json:"hours" digits:"1"`
}

func newPeriod(receiver, station string, p tracks.Period) Period {
	return Period{receiver, station, p.From, p.To, p.State, math.Round(100*p.To.Sub(p.From).Hours()) / 100}
}

// Logged returns a receiver's periods from its first record to its last.
func (e *Effort) Logged(receiver string) []Period {
	if l := e.logs[receiver]; l != nil {
		return l.cover().periods
	}
	return nil
}

// Reach returns the time of the last record at a station, or of any receiver if station is "". It is zero with none.
func (e *Effort) Reach(station string) (end time.Time) {
	hosts := e.study.Hosts(station)
	for _, l := range e.logs {
		for _, p := range l.cover().periods {
			if station == "" || slices.Contains(hosts, p.Station) {
				end = calendar.Later(end, p.To)
			}
		}
	}
	return end
}

// Periods returns every receiver's periods, by receiver and then by time.
func (e *Effort) Periods() []Period {
	// lateBy is more than the time between downloads on one round of the stations.
	const lateBy = 24 * time.Hour
	var all []Period
	for name := range e.logs {
		all = append(all, e.Logged(name)...)
	}
	began, _ := e.study.Dates()
	end := e.Reach("")
	for _, d := range e.study.Deployments {
		if d.Station == "" {
			continue
		}
		for _, gap := range e.deploymentGaps(d, 0) {
			p := tracks.Period{From: gap.From, To: calendar.Earlier(gap.To, end), State: NoRecords}
			if p.From.Equal(dawn) {
				p.From = began
			}
			if gap.Cause == LogsEnd && !p.From.IsZero() && p.To.Sub(p.From) > lateBy {
				all = append(all, newPeriod(d.Receiver, d.Station, p))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Period) int { return cmp.Or(cmp.Compare(a.Receiver, b.Receiver), a.From.Compare(b.From)) })
	return all
}
