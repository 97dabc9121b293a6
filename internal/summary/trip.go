package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/tracks"
)

// Wanted is a line of `redd trip`: a fish that is still to find.
type Wanted struct {
	Frequency decode.Frequency `json:"frequency"`
	Code      int32            `json:"code"`
	// DeadCode is what its tag sends when motionless, if that is another code.
	DeadCode *int32    `json:"dead_code"`
	Fish     string    `json:"fish"`
	Fate     fate.Fate `json:"fate"`
	// LastHeard is zero for a fish not heard since its release. Where is then the place of release.
	LastHeard time.Time `json:"last_heard"`
	Where     string    `json:"where"`
	RiverKm   float64   `json:"river_km" digits:"1"`
	Latitude  float64   `json:"latitude" digits:"5"`
	Longitude float64   `json:"longitude" digits:"5"`
	// Reach is where it probably is; empty if that cannot be told.
	Reach string `json:"reach"`
	Note  string `json:"note"`
}

// StillToFind lists, by frequency and code, the fish that are at large with a tag and not known to be dead or gone.
// With dead set, it lists the tags that lie in the river too.
func StillToFind(s *season.Season, dead bool) []Wanted {
	now := latestNews(s)
	var list []Wanted
	for i := range s.Fish {
		f := &s.Fish[i]
		stay := f.Stays[len(f.Stays)-1]
		lying := stay.Condition == fate.InCarcass || stay.Condition == fate.Shed
		if !s.Known(f.Released) || !f.Ended.IsZero() && !f.Ended.After(now) || f.Fate == fate.Left || stay.Condition == fate.OutOfWater || lying && !dead {
			continue
		}
		w := Wanted{Frequency: f.Tag.Frequency, Code: f.Tag.Code, Fish: f.Name, Fate: f.Fate, Reach: stay.Reach}
		if tag, ok := f.DeadTag(); ok {
			w.DeadCode = &tag.Code
		}
		at := s.River.Release(&f.Fish)
		if w.Where = "not heard since release"; len(f.Track.Encounters) > 0 {
			last := slices.MaxFunc(inOrder(f), func(a, b *tracks.Encounter) int { return a.Last.Compare(b.Last) })
			w.LastHeard, w.Where, at = last.Last, placeInWords(last), last.Location
		}
		w.RiverKm, w.Latitude, w.Longitude = round(at.RiverKm, 3), at.Latitude, at.Longitude
		if _, spent := effort.Battery(&f.Fish); !spent.IsZero() && spent.Before(now) {
			w.Note = "its battery was due to run down on " + spent.Format(time.DateOnly)
		}
		list = append(list, w)
	}
	slices.SortStableFunc(list, func(a, b Wanted) int {
		return cmp.Or(cmp.Compare(a.Frequency, b.Frequency), cmp.Compare(a.Code, b.Code))
	})
	return list
}

// latestNews stands for now, since a result depends on the data alone: the as-of time, or the last that anything was logged or released.
func latestNews(s *season.Season) time.Time {
	times := []time.Time{s.Effort.Reach("")}
	for i := range s.Fish {
		times = append(times, s.Fish[i].Released, s.Fish[i].LastHeard)
	}
	return cmp.Or(s.AsOf, slices.MaxFunc(times, time.Time.Compare))
}

// placeInWords says where an encounter was. A survey's name says when, and not where.
func placeInWords(e *tracks.Encounter) string {
	switch {
	case !e.Place.Survey:
		return e.Place.Name
	case !math.IsNaN(e.RiverKm) && e.Area != "":
		return fmt.Sprintf("km %.1f, %s", e.RiverKm, e.Area)
	case !math.IsNaN(e.RiverKm):
		return fmt.Sprintf("km %.1f", e.RiverKm)
	case e.HasPosition():
		return fmt.Sprintf("%.4f, %.4f", e.Latitude, e.Longitude)
	}
	return cmp.Or(e.Area, "on a survey, with no position")
}
