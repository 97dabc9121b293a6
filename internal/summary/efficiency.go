package summary

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// Hearing is how many of the fish that surely passed a station it heard.
type Hearing struct {
	// Passed counts the fish found below the station and later above it. It is Heard + Missed + Excused.
	Passed int `json:"passed"`
	Heard  int `json:"heard"`
	Missed int `json:"missed"`
	// Excused counts the unheard fish that may have passed while the station was down.
	Excused int `json:"excused"`
	// Efficiency leaves the excused out. Lower and Upper are its exact binomial 95% limits.
	Efficiency float64 `json:"efficiency" digits:"3"`
	Lower      float64 `json:"lower" digits:"3"`
	Upper      float64 `json:"upper" digits:"3"`
	// Overall counts the excused as missed.
	Overall float64 `json:"overall" digits:"3"`
}

func (l layout) efficiencyOf(station *tracks.Place, coverage []engine.Period) Hearing {
	var e Hearing
	watch := newWatch(station.Name, l.season, coverage)
	for i := range l.season.Fish {
		from, to, heard := l.firstAscent(station, &l.season.Fish[i])
		switch {
		case to.IsZero():
			continue
		case heard:
			e.Heard++
		case watch.downDuring(from, to):
			e.Excused++
		default:
			e.Missed++
		}
		e.Passed++
	}
	heard, missed := float64(e.Heard), float64(e.Missed)
	e.Efficiency, e.Overall = tidy(heard/(heard+missed)), tidy(heard/float64(e.Passed))
	e.Lower, e.Upper = e.Efficiency, e.Efficiency
	if math.IsNaN(e.Efficiency) {
		return e
	}
	if heard > 0 {
		e.Lower = tidy(distuv.Beta{Alpha: heard, Beta: missed + 1}.Quantile(tail))
	}
	if missed > 0 {
		e.Upper = tidy(distuv.Beta{Alpha: heard + 1, Beta: missed}.Quantile(1 - tail))
	}
	return e
}

// firstAscent returns the span in which other places show that a fish first went up past a station,
// and whether the station heard it then. The station's own visits never make a fish count as having passed.
func (l layout) firstAscent(station *tracks.Place, f *engine.Fish) (from, to time.Time, heard bool) {
	if l.releasedBelow(station, f) {
		from = f.Released
	}
	encounters := inOrder(f) // a carcass above the station swam past it too
	for _, e := range encounters {
		switch side := l.side(station, e); {
		case side == tracks.Downstream:
			from = e.First
		case side == tracks.Upstream && !from.IsZero():
			to = e.Last
			if e.AllDay {
				to = to.AddDate(0, 0, 1)
			}
			return from, to, slices.ContainsFunc(encounters, func(visit *tracks.Encounter) bool {
				last := visit.Last
				if visit.AllDay {
					last = last.AddDate(0, 0, 1)
				}
				return visit.Place == station && !last.Before(from) && !visit.First.After(to)
			})
		}
	}
	return time.Time{}, time.Time{}, false
}

// releasedBelow takes a fish with no place of release to start outside the entry station, if there is one.
func (l layout) releasedBelow(station *tracks.Place, f *engine.Fish) bool {
	if km, _ := l.season.Above(station, l.season.ReleaseSite(f)); !math.IsNaN(km) {
		return km < 0
	}
	return station.Zone != tracks.Outside && slices.ContainsFunc(l.stations, func(p *tracks.Place) bool { return p.Zone == tracks.Entry })
}

// watch is when a station's receivers were there to listen.
type watch struct {
	periods     []engine.Period
	deployments []study.Deployment
}

func newWatch(station string, season *engine.Season, coverage []engine.Period) watch {
	w := watch{
		periods:     slices.DeleteFunc(slices.Clone(coverage), func(p engine.Period) bool { return p.Station != station }),
		deployments: slices.DeleteFunc(slices.Clone(season.Study.Deployments), func(d study.Deployment) bool { return d.Station != station }),
	}
	for i, p := range w.periods {
		if p.State == engine.NoRecords && busyUntil(season.Hours(p.Receiver), p.From) {
			w.periods[i].State = tracks.Outage
		}
	}
	return w
}

// busyUntil reports whether a receiver logged so often in its last week that the end of its records cannot be mere quiet.
func busyUntil(hours []engine.Hour, end time.Time) bool {
	const week, busyHours = 7 * 24 * time.Hour, 24
	busy := 0
	for _, h := range hours {
		if !h.Start.After(end) && end.Sub(h.Start) < week {
			busy++
		}
	}
	return busy >= busyHours
}

// downDuring reports whether no receiver was listening for some of a span. A station known only from sightings never is down.
func (w watch) downDuring(from, to time.Time) bool {
	if len(w.deployments) == 0 {
		return false
	}
	// Before its first record and after its last, a quiet receiver cannot be told from a dead one, so only a span wholly there counts.
	if !slices.ContainsFunc(w.periods, func(p engine.Period) bool {
		return p.State != engine.NoRecords && !p.From.After(to) && !p.To.Before(from)
	}) {
		return true
	}
	// A gap can open only at the span's start, or where an outage begins or a deployment ends.
	moments := []time.Time{from}
	for _, p := range w.periods {
		moments = append(moments, p.From)
	}
	for _, d := range w.deployments {
		moments = append(moments, d.To)
	}
	return slices.ContainsFunc(moments, func(t time.Time) bool { return !t.Before(from) && t.Before(to) && !w.up(t) })
}

func (w watch) up(t time.Time) bool {
	return slices.ContainsFunc(w.deployments, func(d study.Deployment) bool {
		return !t.Before(d.From) && (d.To.IsZero() || t.Before(d.To)) && !slices.ContainsFunc(w.periods, func(p engine.Period) bool {
			return p.Receiver == d.Receiver && p.State == tracks.Outage && !t.Before(p.From) && t.Before(p.To)
		})
	})
}
