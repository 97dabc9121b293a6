package engine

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

// Hour is what a receiver logged in an hour.
type Hour struct {
	Start time.Time `json:"start"`
	Rows  int       `json:"rows"`
	// Noise counts the rows that were undecoded or on never-deployed codes.
	Noise    int `json:"noise"`
	TestTags int `json:"test_tags"`
}

// listener is one receiver's record. Its periods are worked out when first wanted.
type listener struct {
	channels []*channel
	// pulses are its status records, at most one of a kind an hour.
	pulses  []pulse
	periods func() []Period
}

type pulse struct {
	first, last decode.Clock
	stopped     bool
}

// listReceivers gives the season its listeners, keeping the old ones where nothing has changed.
func (s *Season) listReceivers(old *Season, changed changes) error {
	channels := map[string][]*channel{}
	for _, c := range s.channels {
		channels[c.key.receiver] = append(channels[c.key.receiver], c)
	}
	s.receivers = map[string]*listener{}
	for _, name := range s.store.Receivers() {
		l := &listener{channels: channels[name]}
		slices.SortFunc(l.channels, func(a, b *channel) int { return cmp.Compare(a.key.frequency, b.key.frequency) })
		if before := old.receivers[name]; before == nil || changed.statuses[name] {
			statuses, err := s.store.Statuses(name)
			if err != nil {
				return err
			}
			l.pulses = pulsesOf(statuses)
		} else if l.pulses = before.pulses; slices.Equal(l.channels, before.channels) {
			s.receivers[name] = before
			continue
		}
		// The function must not hold the season, or each listener that is kept would keep an old one alive.
		plan, asOf := s.Study, s.AsOf
		l.periods = sync.OnceValue(func() []Period { return l.cover(name, plan, asOf) })
		s.receivers[name] = l
	}
	return nil
}

func pulsesOf(statuses []decode.Status) (pulses []pulse) {
	for _, status := range statuses {
		stopped := status.Kind == decode.Suspend
		if n := len(pulses); n > 0 && !pulses[n-1].stopped && tracks.HourOf(pulses[n-1].first) == tracks.HourOf(status.Time) {
			pulses[n-1].last, pulses[n-1].stopped = status.Time, stopped
		} else {
			pulses = append(pulses, pulse{status.Time, status.Time, stopped})
		}
	}
	return pulses
}

func (l *listener) cover(name string, plan *study.Study, asOf time.Time) []Period {
	receiver := plan.Receiver(name)
	// Rows left in its memory from an earlier season say nothing of this one.
	begins, _ := plan.Dates()
	begins = begins.AddDate(0, -3, 0)
	byStation := map[int][]tracks.Record{}
	add := func(first, last decode.Clock, routine, stopped bool) {
		p := receiver.Place(first, false)
		from := time.UnixMicro(p.At).In(plan.Zone)
		if !p.Impossible && !p.Undeployed && from.After(begins) && (asOf.IsZero() || !from.After(asOf)) {
			to := from.Add(time.Duration(last-first) * time.Microsecond)
			byStation[p.Station] = append(byStation[p.Station], tracks.Record{First: from, Last: to, Routine: routine, Stopped: stopped})
		}
	}
	for _, c := range l.channels {
		for _, h := range c.noise.Hours() {
			add(h.Start+decode.Clock(h.FirstMinute)*clockMinute, h.Start+decode.Clock(h.LastMinute+1)*clockMinute, h.Decoys+h.Undecoded+h.Beacons > 0, false)
		}
	}
	for _, p := range l.pulses {
		add(p.first, p.last, true, p.stopped)
	}
	var periods []Period
	for index, records := range byStation {
		slices.SortStableFunc(records, func(a, b tracks.Record) int { return a.First.Compare(b.First) })
		station := ""
		if index >= 0 {
			station = plan.Stations[index].Name
		}
		for _, p := range tracks.Cover(records, index < 0) {
			periods = append(periods, newPeriod(name, station, p))
		}
	}
	slices.SortFunc(periods, func(a, b Period) int {
		return cmp.Or(a.From.Compare(b.From), a.To.Compare(b.To), cmp.Compare(a.Station, b.Station))
	})
	return periods
}

func newPeriod(receiver, station string, p tracks.Period) Period {
	return Period{receiver, station, p.From, p.To, p.State, round(p.To.Sub(p.From).Hours(), 2)}
}

// Receivers returns the names of the receivers that logged anything.
func (s *Season) Receivers() []string { return slices.Sorted(maps.Keys(s.receivers)) }

// Coverage returns every receiver's periods, by receiver and then by time.
func (s *Season) Coverage() []Period {
	const lateBy = 24 * time.Hour
	var end time.Time
	for _, l := range s.receivers {
		for _, p := range l.periods() {
			if p.To.After(end) {
				end = p.To
			}
		}
	}
	var all []Period
	for _, name := range s.Receivers() {
		periods := s.receivers[name].periods()
		all = append(all, periods...)
		for _, d := range s.Study.Receiver(name).Deployments() {
			gap := tracks.Period{From: d.From, To: end, State: NoRecords}
			if !d.To.IsZero() && d.To.Before(end) {
				gap.To = d.To
			}
			for _, p := range periods {
				if p.Station == d.Station && p.From.Before(gap.To) && p.To.After(gap.From) {
					gap.From = p.To
				}
			}
			if d.Station != "" && !gap.From.IsZero() && gap.To.Sub(gap.From) > lateBy {
				all = append(all, newPeriod(name, d.Station, gap))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Period) int { return cmp.Or(cmp.Compare(a.Receiver, b.Receiver), a.From.Compare(b.From)) })
	return all
}

// periodsAt returns the periods of all of a station's receivers that touch a span of time.
func (s *Season) periodsAt(station string, from, to time.Time) (periods []Period) {
	seen := map[string]bool{}
	for _, d := range s.Study.Deployments {
		if l := s.receivers[d.Receiver]; l != nil && d.Station == station && !seen[d.Receiver] {
			seen[d.Receiver] = true
			for _, p := range l.periods() {
				if p.Station == station && !p.From.After(to) && !p.To.Before(from) {
					periods = append(periods, p)
				}
			}
		}
	}
	slices.SortFunc(periods, func(a, b Period) int { return a.From.Compare(b.From) })
	return periods
}

// Listening reports whether a station is known to have been listening all through a span of time.
func (s *Season) Listening(station string, from, to time.Time) bool {
	for _, p := range s.periodsAt(station, from, to) {
		if p.State == tracks.Listening && !p.From.After(from) && !p.To.Before(from) {
			if from = p.To; !from.Before(to) {
				return true
			}
		}
	}
	return false
}

// outageDuring reports whether a station is known to have been deaf for some of a span of time.
func (s *Season) outageDuring(station string, from, to time.Time) bool {
	return !s.Listening(station, from, to) &&
		slices.ContainsFunc(s.periodsAt(station, from, to), func(p Period) bool { return p.State == tracks.Outage })
}

// Hours returns the hours in which a receiver logged any row, in order.
func (s *Season) Hours(name string) []Hour {
	l := s.receivers[name]
	if l == nil {
		return nil
	}
	receiver, hours := s.Study.Receiver(name), map[int64]Hour{}
	for _, c := range l.channels {
		for _, h := range c.noise.Hours() {
			if p := receiver.Place(h.Start, false); !p.Impossible {
				sum := hours[p.At]
				hours[p.At] = Hour{time.UnixMicro(p.At).In(s.Study.Zone), sum.Rows + int(h.Rows), sum.Noise + int(h.Decoys+h.Undecoded), sum.TestTags + int(h.Beacons)}
			}
		}
	}
	return slices.SortedFunc(maps.Values(hours), func(a, b Hour) int { return a.Start.Compare(b.Start) })
}
