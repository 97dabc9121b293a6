package summary

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/tracks"
)

// Hearing is how many of the fish that surely passed a station it heard.
type Hearing struct {
	// Passed counts the fish found short of the station and later past it. It is Heard + Missed + Excused.
	Passed int `json:"passed"`
	Heard  int `json:"heard"`
	Missed int `json:"missed"`
	// Excused counts the unheard fish that may have passed while the station was down or their tags were off.
	Excused int `json:"excused"`
	// Efficiency leaves the excused out. Lower and Upper are its exact binomial 95% limits.
	Efficiency float64 `json:"efficiency" digits:"3"`
	Lower      float64 `json:"lower" digits:"3"`
	Upper      float64 `json:"upper" digits:"3"`
	// Overall counts the excused as missed.
	Overall float64 `json:"overall" digits:"3"`
	// Note says why there is no efficiency, where there is none.
	Note string `json:"note" table:"-"`
}

func efficiencyOf(s *season.Season, station *tracks.Place, fish []traveller) Hearing {
	var e Hearing
	for _, f := range fish {
		from, to, heard := firstPassage(s, station, f)
		switch {
		case to.IsZero():
			continue
		case heard:
			e.Heard++
		case s.Effort.Deaf(station.Name, f.Tag.Frequency, from, to), effort.Transmitting(&f.Fish.Fish, from, to) < 1:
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
		e.Note = whyUnknown(s, station, e.Excused)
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

func whyUnknown(s *season.Season, station *tracks.Place, excused int) string {
	switch {
	case excused > 0:
		return "every fish that passed may have done so while it was not listening"
	case station.Zone == tracks.Outside:
		return "it is outside the study area, and nothing else shows that a fish passed it"
	case len(s.River.Next(station, s.River.Onward())) == 0:
		return "no station lies beyond it and no survey found a fish there, so nothing shows which fish it missed"
	}
	return "no fish was found on one side of it and later on the other"
}

// firstPassage returns the span in which other places show that a fish first went on past a station,
// and whether the station heard it then. The station's own visits never make a fish count as having passed.
func firstPassage(s *season.Season, station *tracks.Place, f traveller) (from, to time.Time, heard bool) {
	if s.River.SideOf(station, s.River.Release(&f.Fish.Fish), 0) == s.River.Back() {
		from = f.Released
	}
	for _, e := range f.encounters { // a carcass past the station went by it too
		switch side := s.River.Side(station, e); {
		case side == s.River.Back():
			from = e.First
		case side == s.River.Onward() && !from.IsZero():
			to = e.Last
			if e.AllDay {
				to = to.AddDate(0, 0, 1)
			}
			return from, to, slices.ContainsFunc(f.encounters, func(visit *tracks.Encounter) bool {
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
