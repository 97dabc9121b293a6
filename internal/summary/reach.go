package summary

import (
	"maps"
	"slices"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
)

// Reach is how long fish stayed in the river above one station and below the next ones.
type Reach struct {
	Reach string `json:"reach"`
	Group string `json:"group"`
	// Fish counts all that were there. The mean is of those whose stay is complete.
	Fish int `json:"fish"`
	Mean
}

// ReachStay is one fish's time in one reach.
type ReachStay struct {
	Fish  string  `json:"fish"`
	Reach string  `json:"reach"`
	Days  float64 `json:"days" digits:"2"`
	// Complete is false if its arrival there went unheard, or it was there when last heard alive.
	Complete bool `json:"complete"`
}

func reachesOf(s *season.Season, grouping grouping) (reaches []Reach, stays []ReachStay) {
	for i := range s.Fish {
		stays = append(stays, daysByReach(s, &s.Fish[i])...)
	}
	for _, reach := range s.River.Reaches() {
		fish, complete := map[string]int{}, map[string][]float64{}
		for _, stay := range stays {
			if stay.Reach != reach.Name {
				continue
			}
			group := grouping.name(grouping.of(s.Find(stay.Fish)))
			if fish[group]++; stay.Complete {
				complete[group] = append(complete[group], stay.Days)
			}
		}
		for _, group := range slices.Sorted(maps.Keys(fish)) {
			reaches = append(reaches, Reach{reach.Name, group, fish[group], meanOf(complete[group])})
		}
	}
	return reaches, stays
}

// daysByReach adds up a fish's live stays inside, for each reach.
func daysByReach(s *season.Season, f *season.Fish) (sums []ReachStay) {
	first := slices.IndexFunc(f.Stays, livedInside)
	for _, reach := range s.River.Reaches() {
		sum := ReachStay{Fish: f.Name, Reach: reach.Name, Complete: true}
		for i, stay := range f.Stays {
			if stay.Reach != reach.Name || !livedInside(stay) {
				continue
			}
			// A fish that is taken, or whose tag stops, would have stayed longer.
			ended := !stay.Ended.Latest.IsZero() && slices.Contains([]fate.Condition{fate.InLiveFish, fate.InCarcass}, f.Stays[i+1].Condition)
			sum.Days, sum.Complete = sum.Days+lengthOf(stay), sum.Complete && ended && (i != first || !f.Entered.IsZero())
		}
		if sum.Days = tidy(sum.Days); sum.Days > 0 {
			sums = append(sums, sum)
		}
	}
	return sums
}
