package tracks_test

import (
	"cmp"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

var start = time.Date(2024, 9, 1, 0, 0, 0, 0, time.UTC)

const (
	hour = 3600.0
	day  = 24 * hour
)

// train returns n times, in seconds.
func train(from, every float64, n int) (times []float64) {
	for i := range n {
		times = append(times, from+every*float64(i))
	}
	return times
}

// heard returns hits like the given one at the times, cut to whole seconds.
func heard(like tracks.Hit, times ...[]float64) (hits []tracks.Hit) {
	for _, t := range slices.Concat(times...) {
		like.Time = start.Add(time.Duration(t) * time.Second).UnixMicro()
		hits = append(hits, like)
	}
	return hits
}

func at(times ...[]float64) []tracks.Hit { return heard(tracks.Hit{}, times...) }

func logOf(hits ...[]tracks.Hit) tracks.Log {
	all := slices.Concat(hits...)
	slices.SortStableFunc(all, func(a, b tracks.Hit) int { return cmp.Compare(a.Time, b.Time) })
	return tracks.Log{Antennas: []string{"down", "up"}, Hits: all}
}

func station(name string, km float64, zone tracks.Zone) *tracks.Place {
	p := &tracks.Place{Name: name, Location: tracks.Nowhere(), Faces: map[string]tracks.Side{"down": tracks.Downstream, "up": tracks.Upstream}}
	p.RiverKm, p.Zone = km, zone
	return p
}

// The places of tagOf.
const (
	fence = iota
	bridge
	lake
	firstSurvey
	secondSurvey
)

func tagOf(logs ...tracks.Log) tracks.Tag {
	return tracks.Tag{Burst: 5 * time.Second, Released: start, Logs: logs, Places: []*tracks.Place{
		station("fence", 2, tracks.Entry), station("bridge", 10, tracks.Inside), station("lake", 120, tracks.Inside),
		{Name: "first", Location: tracks.Nowhere(), Survey: true}, {Name: "second", Location: tracks.Nowhere(), Survey: true},
	}}
}

// rejected returns the seconds of a log's rejected hits.
func rejected(log tracks.Log) (times []float64) {
	for _, h := range log.Hits {
		if !h.Reason.Confirmed() {
			times = append(times, time.UnixMicro(h.Time).Sub(start).Seconds())
		}
	}
	return times
}
