package summary

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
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

// whereabouts is the reach that a fish was in at a time. A reach goes by the station at its foot; nil is outside.
type whereabouts struct {
	at    time.Time
	reach *tracks.Place
}

func reachName(foot *tracks.Place) string { return "above " + foot.Name }

func reachesOf(season *season.Season, grouping grouping) (reaches []Reach, stays []ReachStay) {
	l := newLayout(season)
	type cell struct {
		fish     int
		complete []float64
	}
	cells := map[string]map[string]cell{}
	for _, foot := range l.stations {
		cells[reachName(foot)] = map[string]cell{}
	}
	for i := range season.Fish {
		f := &season.Fish[i]
		group := grouping.name(grouping.of(f))
		for _, stay := range l.staysOf(f) {
			c := cells[stay.Reach][group]
			if c.fish++; stay.Complete {
				c.complete = append(c.complete, stay.Days)
			}
			cells[stay.Reach][group], stays = c, append(stays, stay)
		}
	}
	for _, foot := range l.stations {
		groups := cells[reachName(foot)]
		for _, group := range slices.Sorted(maps.Keys(groups)) {
			reaches = append(reaches, Reach{reachName(foot), group, groups[group].fish, meanOf(groups[group].complete)})
		}
	}
	return reaches, stays
}

// staysOf divides a fish's time inside among the reaches. An unheard move is put midway between the times on either side.
func (l layout) staysOf(f *season.Fish) []ReachStay {
	trail := l.trailOf(f)
	if f.Arrived.IsZero() || len(trail) == 0 {
		return nil
	}
	end, ended := cmp.Or(f.LastAlive, f.Arrived), false
	switch {
	case f.Fate == fate.Left && !f.Gone.IsZero():
		end, ended = f.Gone, true
	case f.Fate == fate.Dead && !f.FirstDead.IsZero():
		end, ended = midway(end, f.FirstDead), true
	}
	spent := map[*tracks.Place]float64{}
	var first, last *tracks.Place
	from := f.Arrived
	for i, w := range trail {
		to := end
		if i+1 < len(trail) {
			to = slices.MinFunc([]time.Time{end, midway(w.at, trail[i+1].at)}, time.Time.Compare)
		}
		if to.After(from) {
			spent[w.reach] += days(from, to)
			first, last, from = cmp.Or(first, w.reach), w.reach, to
		}
	}
	if !ended {
		last = trail[len(trail)-1].reach
	}
	var stays []ReachStay
	for _, foot := range l.stations {
		if days, was := spent[foot]; was {
			complete := (foot != first || !f.Entered.IsZero()) && (foot != last || ended)
			stays = append(stays, ReachStay{f.Name, reachName(foot), tidy(days), complete})
		}
	}
	return stays
}

// trailOf lists the reaches that a live fish's encounters put it in.
func (l layout) trailOf(f *season.Fish) []whereabouts {
	encounters := living(f)
	var trail []whereabouts
	for i, e := range encounters {
		if e.Place.Survey || e.Zone == tracks.Outside {
			if reach, known := l.reachOf(e); known {
				trail = append(trail, whereabouts{e.Peak, reach})
			}
			continue
		}
		station := e.Place
		reaches := map[tracks.Side]*tracks.Place{tracks.Downstream: l.below[station], tracks.Upstream: station}
		came := e.Arrived
		for j := i - 1; j >= 0 && came == tracks.NoSide; j-- {
			came = l.side(station, encounters[j])
		}
		came = cmp.Or(came, tracks.Downstream)
		went := e.Departed
		for j := i + 1; j < len(encounters) && went == tracks.NoSide; j++ {
			went = l.side(station, encounters[j])
		}
		if went == tracks.NoSide && came == tracks.Downstream {
			went = tracks.Upstream // with nothing to say otherwise, it kept going
		}
		went = cmp.Or(went, tracks.Downstream)
		trail = append(trail, whereabouts{e.First, reaches[came]}, whereabouts{e.First, reaches[went]}, whereabouts{e.Last, reaches[went]})
	}
	slices.SortStableFunc(trail, func(a, b whereabouts) int { return a.at.Compare(b.at) })
	return trail
}

// reachOf places a fix, or a visit to an outside station.
func (l layout) reachOf(e *tracks.Encounter) (foot *tracks.Place, known bool) {
	if e.Zone == tracks.Outside {
		return nil, true
	}
	if !math.IsNaN(e.RiverKm) {
		return l.nextBelow(e.Location, nil), true
	}
	// With no river km, only a study with a single reach says where the fish was.
	feet := slices.DeleteFunc(slices.Clone(l.stations), func(p *tracks.Place) bool { return p.Zone == tracks.Outside || p.Zone == tracks.Boundary })
	if len(feet) == 1 && feet[0].Zone == tracks.Entry {
		return feet[0], true
	}
	return nil, false
}
