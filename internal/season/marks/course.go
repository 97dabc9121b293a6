package marks

import (
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Course is what a fish's stays say of it as a mark. An event that did not happen is the zero interval.
type Course struct {
	// Visits are its times inside, in order. Only the last can lack an exit: a carcass that washes out has none.
	Visits []Visit
	// Died is a death that unmarked fish share.
	Died fate.Interval
	// Lost is when it ceased to be a mark, as LostTo says how.
	Lost   fate.Interval
	LostTo fate.Condition
	// Failed is when its radio stopped. The fish is still marked.
	Failed fate.Interval
	// lastKnown is when its last stay alive was last known to hold.
	lastKnown time.Time
}

// Visit is one time inside the study area.
type Visit struct{ Entry, Exit fate.Interval }

// CourseOf reads a fish's stays.
func CourseOf(f *season.Fish) (c Course) {
	for _, stay := range f.Stays {
		switch stay.Condition {
		case fate.Unreleased:
		case fate.InLiveFish:
			c.move(stay)
			c.lastKnown = stay.Ended.Earliest
		case fate.InCarcass:
			if !happened(c.Died) {
				c.move(stay)
				c.Died = stay.Began
			}
		case fate.Failed:
			c.Failed = stay.Began
		case fate.Shed, fate.OutOfWater:
			c.Lost, c.LostTo = stay.Began, stay.Condition
			return c
		}
	}
	return c
}

func (c *Course) move(to fate.Stay) {
	switch inside := c.Stayed(); {
	case to.Inside && !inside:
		c.Visits = append(c.Visits, Visit{Entry: to.Began})
	case inside && !to.Inside:
		c.Visits[len(c.Visits)-1].Exit = to.Began
	}
}

// CameIn reports whether the fish was ever inside.
func (c Course) CameIn() bool { return len(c.Visits) > 0 }

// Stayed reports whether it was inside when it died, was lost, or was last heard.
func (c Course) Stayed() bool { return c.CameIn() && !happened(c.Visits[len(c.Visits)-1].Exit) }

// InsideDuring reports whether it is known to have been inside at some time from one instant to another.
func (c Course) InsideDuring(from, to time.Time) bool {
	for _, v := range c.Visits {
		if !to.Before(v.Entry.Latest) && (!happened(v.Exit) || !from.After(v.Exit.Earliest)) {
			return true
		}
	}
	return false
}

// Presence is an unbroken time for which a fish is known to have been inside and alive.
type Presence struct {
	From, Until time.Time
	// Gone is set where it then died, left or was taken, and was not merely lost from view.
	Gone bool
}

// Presence returns the fish's first such time, if it has one. An absence breaks it only if it matters.
// A death is placed at a share of the way through its interval.
func (c Course) Presence(share float64, matters func(from, to time.Time) bool) (Presence, bool) {
	if !c.CameIn() {
		return Presence{}, false
	}
	p := Presence{From: c.Visits[0].Entry.Latest, Until: c.lastKnown}
	for i, v := range c.Visits {
		if happened(v.Exit) && (i == len(c.Visits)-1 || matters(v.Exit.Middle(), c.Visits[i+1].Entry.Latest)) {
			p.Until, p.Gone = v.Exit.Middle(), true
			return p, true
		}
	}
	switch {
	case !c.Died.Latest.IsZero():
		p.Until, p.Gone = c.Died.Earliest.Add(time.Duration(share*float64(c.Died.Latest.Sub(c.Died.Earliest)))), true
	case c.LostTo == fate.OutOfWater && !c.Lost.Latest.IsZero():
		p.Until, p.Gone = c.Lost.Middle(), true
	}
	return p, true
}

// away is the chance that the fish, having come in, was outside again at t.
func (c Course) away(t time.Time) (chance float64) {
	for i, v := range c.Visits {
		if chance += before(v.Exit, t); i > 0 {
			chance -= before(v.Entry, t)
		}
	}
	return max(0, min(chance, 1))
}

func happened(event fate.Interval) bool { return !event.Earliest.IsZero() || !event.Latest.IsZero() }

// before is the chance that an event came before t, if it was as likely at any time in its interval.
// One that has no latest time is taken to have come as soon as it could.
func before(event fate.Interval, t time.Time) float64 {
	switch {
	case !happened(event) || !event.Earliest.Before(t):
		return 0
	case !event.Latest.After(t):
		return 1
	}
	return t.Sub(event.Earliest).Seconds() / event.Latest.Sub(event.Earliest).Seconds()
}

// exact reports whether an event's time is known well enough to leave no doubt about a sample.
func exact(event fate.Interval) bool {
	return !event.Latest.IsZero() && event.Latest.Sub(event.Earliest) <= time.Hour
}

// when words the time of an event.
func when(event fate.Interval) string {
	switch {
	case event.Latest.IsZero():
		return "at no known time"
	case calendar.Day(event.Earliest) == calendar.Day(event.Latest):
		return "on " + calendar.Day(event.Latest)
	}
	return "between " + calendar.Day(event.Earliest) + " and " + calendar.Day(event.Latest)
}
