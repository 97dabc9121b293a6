package audit

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// arrival is a fish's first visit to a station, or the fix that follows one.
type arrival struct {
	*tracks.Encounter
	at time.Time
}

// reading is one way to take the stations' logs. The zero value takes them as the study does.
type reading struct {
	// swapped are two stations that have each other's receivers.
	swapped [2]*tracks.Place
	// shifted is a station whose clock keeps another zone than the stated one, and so is ahead by shift.
	shifted *tracks.Place
	zone    *time.Location
	shift   time.Duration
	// reversed sends the fish the other way.
	reversed bool
}

// journey is the order in which a fish came to places.
type journey struct {
	fish     *season.Fish
	arrivals []arrival
	// entered is set if it may have been inside before the first arrival.
	entered bool
}

func (a *auditor) journeys() (all []journey) {
	for _, f := range a.unexplained(func(f *season.Fish) bool { return !silent(f) }) {
		j := journey{fish: f, entered: a.River.Release(&f.Fish).Zone != tracks.Outside}
		for i := range f.Track.Encounters {
			e := &f.Track.Encounters[i]
			if mayBeInTheBoat(f, e) {
				j.entered = j.entered || e.Place.Zone == tracks.Entry
				continue
			}
			n := len(j.arrivals)
			news := !e.Place.Survey && !j.passes(e.Place) || e.Place.Survey && n > 0 && !j.arrivals[n-1].Place.Survey
			if news && !e.Weak && !e.Sighted && !a.claimedStations[e.Place.Name] {
				j.arrivals = append(j.arrivals, arrival{e, e.First})
			}
		}
		all = append(all, j)
	}
	return all
}

// disorder counts what is odd in a journey under a reading: each step from a station that is not onward,
// and getting inside unheard by an entry that was listening.
func (a *auditor) disorder(j journey, r reading) int {
	n, _ := a.oddities(j, r)
	return n
}

// oddities is disorder with the places that have a part in it. To change or drop any other place cannot lessen it.
func (a *auditor) oddities(j journey, r reading) (n int, involved []*tracks.Place) {
	arrivals := slices.Clone(j.arrivals)
	for i := range arrivals {
		at := &arrivals[i]
		if at.Place == r.shifted {
			at.at = at.at.Add(-r.shift)
		}
		if k := slices.Index(r.swapped[:], at.Place); k >= 0 {
			at.Encounter = &tracks.Encounter{Place: r.swapped[1-k], Location: r.swapped[1-k].Location}
		}
	}
	slices.SortStableFunc(arrivals, func(a, b arrival) int { return a.at.Compare(b.at) })
	back := a.River.Back()
	if r.reversed {
		back = a.River.Onward()
	}
	entered := j.entered
	for i, at := range arrivals {
		if i > 0 && !arrivals[i-1].Place.Survey && a.River.Direction != study.Resident && a.River.Side(arrivals[i-1].Place, at.Encounter) == back {
			n, involved = n+1, append(involved, arrivals[i-1].Place, at.Place)
		}
		if !entered && at.Zone != tracks.Outside {
			if entered = true; at.Place.Zone != tracks.Entry && a.entriesListened(j.fish, at.at) {
				n, involved = n+1, append(involved, each(arrivals[:i+1], func(at arrival) *tracks.Place { return at.Place })...)
			}
		}
	}
	return n, involved
}

// mayBeInTheBoat reports whether an encounter is on a day of release whose hour the sheet does not give.
func mayBeInTheBoat(f *season.Fish, e *tracks.Encounter) bool {
	return f.DateOnly && e.First.Sub(f.Released) < day
}

func (a *auditor) entriesListened(f *season.Fish, until time.Time) bool {
	return !slices.ContainsFunc(a.River.Entries(), func(entry *tracks.Place) bool {
		return a.claimedStations[entry.Name] || a.Effort.Deaf(entry.Name, f.Tag.Frequency, f.Released, until)
	})
}

func (j journey) passes(stations ...*tracks.Place) bool {
	return slices.ContainsFunc(j.arrivals, func(at arrival) bool { return slices.Contains(stations, at.Place) })
}
