package summary

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/internal/season"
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

func (l layout) efficiencyOf(station *tracks.Place) Hearing {
	var e Hearing
	for i := range l.season.Fish {
		from, to, heard := l.firstAscent(station, &l.season.Fish[i])
		switch {
		case to.IsZero():
			continue
		case heard:
			e.Heard++
		case l.season.Effort.Deaf(station.Name, l.season.Fish[i].Tag.Frequency, from, to):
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
func (l layout) firstAscent(station *tracks.Place, f *season.Fish) (from, to time.Time, heard bool) {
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
func (l layout) releasedBelow(station *tracks.Place, f *season.Fish) bool {
	if km, _ := l.season.River.Above(station, l.season.River.Site(f.Site)); !math.IsNaN(km) {
		return km < 0
	}
	return station.Zone != tracks.Outside && slices.ContainsFunc(l.stations, func(p *tracks.Place) bool { return p.Zone == tracks.Entry })
}
