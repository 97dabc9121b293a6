package effort

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

const (
	clockMinute = decode.Clock(time.Minute / time.Microsecond)
	// earlierSeason is how many months before the study's first date a row is taken to be left over in a receiver's memory.
	earlierSeason = 3
	// regularWithin is the silence that must be an outage for a receiver to count as regular. One that
	// logs more seldom could be working for days past its last record.
	regularWithin = 7 * 24 * time.Hour
)

// Channel is a receiver's rows on one frequency, counted by the hour.
type Channel struct {
	Frequency decode.Frequency
	Noise     *tracks.Noise
}

// Statuses is what a receiver logged about itself, as far as it bears on its listening.
type Statuses struct {
	// pulses are its records, at most one of a kind an hour.
	pulses []pulse
	// tables are its scan tables, each one different from the last.
	tables []scanTable
}

type pulse struct {
	first, last decode.Clock
	stopped     bool
}

// Condense takes a receiver's status records in order.
func Condense(records []decode.Status) (s Statuses) {
	for _, status := range records {
		stopped := status.Kind == decode.Suspend
		if n := len(s.pulses); n > 0 && !s.pulses[n-1].stopped && tracks.HourOf(s.pulses[n-1].first) == tracks.HourOf(status.Time) {
			s.pulses[n-1].last, s.pulses[n-1].stopped = status.Time, stopped
		} else {
			s.pulses = append(s.pulses, pulse{status.Time, status.Time, stopped})
		}
		s.tables = appendTable(s.tables, status)
	}
	return s
}

// Readings calls visit with the clock reading at the end of each hour's records.
func (s Statuses) Readings(visit func(decode.Clock)) {
	for _, p := range s.pulses {
		visit(p.last)
	}
}

// Log is one receiver's record. It holds no season, so that it can serve the next one too.
type Log struct {
	name     string
	study    *study.Study
	asOf     time.Time
	channels []Channel
	statuses Statuses
	// cover and scans are worked out when first wanted.
	cover func() cover
	scans func() []scan
}

// cover is a receiver's periods, and the stations at which it logged so regularly that a silence means something.
type cover struct {
	periods []Period
	regular map[string]bool
}

// NewLog returns the record of a receiver up to asOf, which may be zero.
func NewLog(s *study.Study, asOf time.Time, name string, channels []Channel, statuses Statuses) *Log {
	l := &Log{name: name, study: s, asOf: asOf, channels: channels, statuses: statuses}
	l.cover, l.scans = sync.OnceValue(l.findCover), sync.OnceValue(l.findScans)
	return l
}

func (l *Log) findCover() cover {
	c := cover{regular: map[string]bool{}}
	for index, stretches := range l.stretchesByStation() {
		records := l.inOrder(stretches)
		station := ""
		if index >= 0 {
			station = l.study.Stations[index].Name
		}
		periods := tracks.Cover(records, index < 0)
		for _, p := range periods {
			c.periods = append(c.periods, newPeriod(l.name, station, p))
		}
		// The rule for a silence between records decides the silence after them too.
		later := periods[len(periods)-1].To.Add(regularWithin)
		probed := tracks.Cover(append(records, tracks.Record{First: later, Last: later}), false)
		c.regular[station] = probed[len(probed)-2].State == tracks.Outage
	}
	slices.SortFunc(c.periods, func(a, b Period) int {
		return cmp.Or(a.From.Compare(b.From), a.To.Compare(b.To), cmp.Compare(a.Station, b.Station))
	})
	return c
}

// stretch is a tracks.Record in microseconds, which is quicker to sort. Its order is its place before that.
type stretch struct {
	first, last      int64
	order            int32
	routine, stopped bool
}

// inOrder returns stretches as records, by their start, with room for one more.
func (l *Log) inOrder(stretches []stretch) []tracks.Record {
	slices.SortFunc(stretches, func(a, b stretch) int {
		if a.first != b.first {
			return cmp.Compare(a.first, b.first)
		}
		return cmp.Compare(a.order, b.order)
	})
	records := make([]tracks.Record, len(stretches), len(stretches)+1)
	for i, s := range stretches {
		records[i] = tracks.Record{
			First: time.UnixMicro(s.first).In(l.study.Zone), Last: time.UnixMicro(s.last).In(l.study.Zone), Routine: s.routine, Stopped: s.stopped,
		}
	}
	return records
}

// stretchesByStation is keyed by the station's index, which is -1 while the receiver was mobile.
func (l *Log) stretchesByStation() map[int][]stretch {
	receiver := l.study.Receiver(l.name)
	begins, _ := l.study.Dates()
	begins = begins.AddDate(0, -earlierSeason, 0)
	byStation := map[int][]stretch{}
	add := func(first, last decode.Clock, routine, stopped bool) {
		p := receiver.Place(first, false)
		from := time.UnixMicro(p.At)
		if !p.Impossible && !p.Undeployed && from.After(begins) && (l.asOf.IsZero() || !from.After(l.asOf)) {
			earlier := byStation[p.Station]
			byStation[p.Station] = append(earlier, stretch{p.At, p.At + int64(last-first), int32(len(earlier)), routine, stopped})
		}
	}
	for _, c := range l.channels {
		for _, h := range c.Noise.Hours() {
			add(h.Start+decode.Clock(h.FirstMinute)*clockMinute, h.Start+decode.Clock(h.LastMinute+1)*clockMinute, h.Decoys+h.Undecoded+h.Beacons > 0, false)
		}
	}
	for _, p := range l.statuses.pulses {
		add(p.first, p.last, true, p.stopped)
	}
	return byStation
}

// Hour is what a receiver logged in an hour.
type Hour struct {
	Start time.Time `json:"start"`
	Rows  int       `json:"rows"`
	// Noise counts the rows that were undecoded or on never-deployed codes.
	Noise    int `json:"noise"`
	TestTags int `json:"test_tags"`
}

// Hours returns the hours in which a receiver logged any row, in order.
func (e *Effort) Hours(name string) []Hour {
	l := e.logs[name]
	if l == nil {
		return nil
	}
	receiver, hours := e.study.Receiver(name), map[int64]Hour{}
	for _, c := range l.channels {
		for _, h := range c.Noise.Hours() {
			if p := receiver.Place(h.Start, false); !p.Impossible {
				sum := hours[p.At]
				hours[p.At] = Hour{time.UnixMicro(p.At).In(e.study.Zone), sum.Rows + int(h.Rows), sum.Noise + int(h.Decoys+h.Undecoded), sum.TestTags + int(h.Beacons)}
			}
		}
	}
	return slices.SortedFunc(maps.Values(hours), func(a, b Hour) int { return a.Start.Compare(b.Start) })
}
