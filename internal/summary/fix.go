package summary

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// Fix is a line of `redd fixes`: where one survey found one fish.
type Fix struct {
	Survey    string    `json:"survey"`
	Fish      string    `json:"fish"`
	Time      time.Time `json:"time"`
	Latitude  float64   `json:"latitude" digits:"5"`
	Longitude float64   `json:"longitude" digits:"5"`
	RiverKm   float64   `json:"river_km" digits:"1"`
	// Status is the judgement over the fish's whole history. Signal is what its tag sent.
	Status string `json:"status"`
	Hits   int    `json:"hits"`
	Signal string `json:"signal"`
	// Quality is sighting, good, fair, weak or no_position.
	Quality string `json:"quality"`
	// MovedKm is the distance from its last fix with a position, or from its release. UpstreamKm is the change in river km.
	MovedKm    float64 `json:"moved_km" digits:"1"`
	UpstreamKm float64 `json:"upstream_km" digits:"1"`
	Zone       string  `json:"zone" table:"-"`
	Area       string  `json:"area"`
}

// Fixes returns one fix for each fish on each survey that found it, by survey and then by fish.
func Fixes(s *season.Season) []Fix {
	order := map[string]int{}
	for i, survey := range s.Surveys() {
		order[survey.Name] = i + 1
	}
	var fixes []Fix
	for i := range s.Fish {
		fixes = append(fixes, FixesOf(s, &s.Fish[i])...)
	}
	slices.SortStableFunc(fixes, func(a, b Fix) int {
		return cmp.Or(cmp.Compare(order[a.Survey], order[b.Survey]), cmp.Compare(a.Survey, b.Survey))
	})
	return fixes
}

// FixesOf returns one fish's fixes in order. Where a survey has both a field note and logged hits, they are one fix.
func FixesOf(s *season.Season, f *season.Fish) []Fix {
	var found []tracks.Encounter
	for _, e := range f.Track.Encounters {
		if !e.Place.Survey {
			continue
		}
		i := slices.IndexFunc(found, func(other tracks.Encounter) bool { return other.Place.Name == e.Place.Name })
		if i < 0 {
			found = append(found, e)
			continue
		}
		kept, other := found[i], e
		if e.Sighted || !kept.Sighted {
			kept, other = e, kept
		}
		if kept.Hits += other.Hits; !placed(kept.Location) && placed(other.Location) {
			kept.Location, kept.Peak = other.Location, other.Peak
		}
		found[i] = kept
	}
	last := tracks.Nowhere()
	if len(found) > 0 {
		last = s.River.Release(&f.Fish)
	}
	fixes := make([]Fix, len(found))
	for i := range found {
		e := &found[i]
		fixes[i] = Fix{
			Survey: e.Place.Name, Fish: f.Name, Time: e.Peak, Latitude: e.Latitude, Longitude: e.Longitude, RiverKm: round(e.RiverKm, 3),
			Status: status(f.DeadAt(e)), Hits: e.Hits, Signal: e.Spells[len(e.Spells)-1].Signal.String(), Quality: quality(e),
			MovedKm: round(s.River.Move(last, e.Location).Km, 3), UpstreamKm: round(e.RiverKm-last.RiverKm, 3), Zone: e.Zone.String(), Area: e.Area,
		}
		if placed(e.Location) {
			last = e.Location
		}
	}
	return fixes
}

func placed(l tracks.Location) bool { return l.HasPosition() || !math.IsNaN(l.RiverKm) }

func quality(e *tracks.Encounter) string {
	// goodHits are enough to hear the signal rise and fall, so that the strongest is near the fish.
	const goodHits = 5
	switch {
	case e.Sighted:
		return "sighting"
	case !e.HasPosition():
		return "no_position"
	case e.Weak:
		return "weak"
	case e.Hits < goodHits:
		return "fair"
	}
	return "good"
}
