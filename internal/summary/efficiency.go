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
	// Passed counts the fish found short of the station and later past it. It is Heard + Missed + Excused.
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

func efficiencyOf(s *season.Season, station *tracks.Place) Hearing {
	var e Hearing
	for i := range s.Fish {
		from, to, heard := firstPassage(s, station, &s.Fish[i])
		switch {
		case to.IsZero():
			continue
		case heard:
			e.Heard++
		case s.Effort.Deaf(station.Name, s.Fish[i].Tag.Frequency, from, to):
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

// firstPassage returns the span in which other places show that a fish first went on past a station,
// and whether the station heard it then. The station's own visits never make a fish count as having passed.
func firstPassage(s *season.Season, station *tracks.Place, f *season.Fish) (from, to time.Time, heard bool) {
	if s.River.SideOf(station, s.River.Release(&f.Fish), 0) == s.River.Back() {
		from = f.Released
	}
	encounters := inOrder(f) // a carcass past the station went by it too
	for _, e := range encounters {
		switch side := s.River.Side(station, e); {
		case side == s.River.Back():
			from = e.First
		case side == s.River.Onward() && !from.IsZero():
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
