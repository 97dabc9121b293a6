package journey

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate/reach"
	"github.com/redd-telemetry/redd/estimate/survival"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/tracks"
)

// Stretch is the part of a course whose passage is timed.
type Stretch struct {
	course *Course
	// from is nil to time from the release. to lists the stations at the far end; it is from for that station alone.
	from *tracks.Place
	to   []*tracks.Place
}

// Stretch returns the river between two named stations. With no from it starts at each fish's release. With no to it
// ends at the next stations, or is from itself if that is the last.
func (c *Course) Stretch(from, to string) (s Stretch, err error) {
	s.course = c
	if s.from, err = c.station(from); err != nil {
		return s, err
	}
	end, err := c.station(to)
	switch {
	case err != nil:
		return s, err
	case end != nil && s.from != nil && end != s.from && !c.leadsTo(s.from, end):
		return s, fmt.Errorf("%s does not lie onward of %s", to, from)
	case end != nil:
		s.to = []*tracks.Place{end}
	case s.from != nil:
		if s.to = c.next(s.from); len(s.to) == 0 {
			s.to = []*tracks.Place{s.from}
		}
	}
	return s, nil
}

func (c *Course) station(name string) (*tracks.Place, error) {
	var names sheet.Names
	for _, station := range c.stations {
		if station == nil {
			continue
		}
		if names = append(names, station.Name); sheet.Same(name, station.Name) {
			return station, nil
		}
	}
	if name == "" {
		return nil, nil
	}
	return nil, fmt.Errorf("%s is none of the stations ahead of the releases, which are %s", sheet.Quote(name), names)
}

// Time returns the days that the course's fish i took over the stretch, and how that ended. It reports false for
// a fish that was not heard at its start.
//
// A fish that turns back and later passes has passed. One that falls silent has not: it is counted as waiting for as
// long as the far end listened and its tag lasted.
func (s Stretch) Time(i int) (survival.Fish, bool) {
	c, f := s.course, s.course.Fish[i]
	start, encounters := f.Released, liveEncounters(f)
	if s.from != nil {
		first := slices.IndexFunc(encounters, func(e *tracks.Encounter) bool { return e.Place == s.from })
		if first < 0 {
			return survival.Fish{}, false
		}
		start, encounters = encounters[first].First, encounters[first:]
	}
	if s.to == nil {
		s.to = c.firstStations(f)
	}
	if !slices.ContainsFunc(s.to, func(to *tracks.Place) bool {
		return reach.Passable(c.Places, []int{c.trips[i].release, slices.Index(c.stations, to)})
	}) {
		return survival.Fish{}, false
	}
	// last is when it was last known to be short of the far end, and turned how it has left the stretch, if it has.
	last, turned := start, survival.Fish{}
	for _, e := range encounters {
		switch event := s.shows(e); {
		case event == Passed && s.to[0] == s.from && e.Place == s.from:
			return watch(start, start, Passed, e.Last, e.Last), true
		case event == Passed && slices.Contains(s.to, e.Place):
			return watch(start, start, Passed, e.First, e.First), true
		case event == Passed:
			return watch(start, start, Passed, last, e.First), true
		case event == "":
			turned = survival.Fish{}
		case turned.Event == "" && e.Place == s.from:
			turned = watch(start, start, event, e.Last, e.Last)
		case turned.Event == "":
			turned = watch(start, start, event, last, e.First)
		}
		last = e.Last
	}
	if turned.Event != "" {
		return turned, true
	}
	e := endOf(f)
	if e.condition == fate.InLiveFish {
		e.Earliest = s.listenedUntil(f, e.Earliest)
	}
	return watch(start, start, e.event(f), e.Earliest, e.Latest), true
}

// shows returns what an encounter says of the fish's passage, or "" if it was still in the stretch.
func (s Stretch) shows(e *tracks.Encounter) string {
	c, r := s.course, s.course.season.River
	reached := func(to *tracks.Place) bool {
		if to == s.from && e.Place == to {
			return e.Departed == r.Onward()
		}
		return e.Place == to || c.leadsTo(to, e.Place) || e.Place.Survey && r.Side(to, e) == r.Onward()
	}
	leads := func(to *tracks.Place) bool { return c.leadsTo(e.Place, to) }
	switch {
	case slices.ContainsFunc(s.to, reached):
		return Passed
	case s.from != nil && e.Place == s.from && e.Departed == r.Back(), s.from != nil && e.Place != s.from && r.Side(s.from, e) == r.Back():
		return FellBack
	case e.Place.Survey || e.Place == s.from || slices.Contains(c.stations, e.Place) && slices.ContainsFunc(s.to, leads):
		return ""
	case slices.ContainsFunc(s.to, leads):
		return FellBack // to a station behind the release
	}
	return OtherRoute
}

// listenedUntil is the last time at which the fish would have been heard passing, and no earlier than alive.
func (s Stretch) listenedUntil(f *season.Fish, alive time.Time) time.Time {
	listening, end := s.course.season.Effort, s.course.until
	if tagEnds := f.History.TagEnds; !tagEnds.IsZero() && tagEnds.Before(end) {
		end = tagEnds
	}
	if !end.After(alive) {
		return alive
	}
	for _, to := range s.to {
		for _, gap := range slices.Backward(listening.Gaps(to.Name, f.Tag.Frequency, alive, end)) {
			if gap.Sure && !gap.To.Before(end) {
				end = gap.From
			}
		}
	}
	return end
}
