package clocks

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
)

const (
	// placeMetres is the size of a place: above GPS scatter, and a few seconds of flight.
	placeMetres = 150.0
	// maxLingering is the most fixes that a place may hold and still tell the time. More mean a stop.
	maxLingering = 300
	// voteWidth is about how long a boat takes to cross a place.
	voteWidth = int64(minute)
	// minPlaces must agree on an offset. Two separate trips along one river keep step for a few places at most.
	minPlaces = 8
	// minLead is how many times more places the best offset needs than any other.
	minLead = 2
	// Two receivers on one craft have fixes within togetherMetres whenever they are within togetherTime.
	togetherTime   = int64(3 * second)
	togetherMetres = 400.0
	// minTogether is the share of such pairs that must bear this out. It leaves room for stale and wild fixes.
	minTogether = 0.8

	metresPerDegree = 111_195.0
)

// fix is a GPS position, and an instant or a reading in microseconds.
type fix struct {
	at       int64
	position decode.Position
}

// appendFix leaves out a row with no position, or with the same as the last.
func appendFix(fixes []fix, row *store.Row, at int64) []fix {
	if !row.HasPosition || row.Position == (decode.Position{}) || len(fixes) > 0 && fixes[len(fixes)-1].position == row.Position {
		return fixes
	}
	return append(fixes, fix{at, row.Position})
}

func sortFixes(fixes []fix) {
	slices.SortFunc(fixes, func(a, b fix) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.position.Latitude, b.position.Latitude), cmp.Compare(a.position.Longitude, b.position.Longitude))
	})
}

// metresTo treats the ground as flat, which serves for the short distances that matter here.
func (f fix) metresTo(other fix) float64 {
	lat1, lon1 := f.position.Degrees()
	lat2, lon2 := other.position.Degrees()
	return metresPerDegree * math.Hypot(lat2-lat1, (lon2-lon1)*math.Cos(lat1*math.Pi/180))
}

// place is a square of a grid.
type place struct{ north, east int32 }

func (f fix) place() place {
	latitude, longitude := f.position.Degrees()
	const perDegree = metresPerDegree / placeMetres
	return place{int32(math.Floor(latitude * perDegree)), int32(math.Floor(longitude * perDegree * math.Cos(math.Round(latitude)*math.Pi/180)))}
}

// track is where a receiver with a good clock was.
type track struct {
	receiver string
	// fixes are in order.
	fixes  []fix
	visits map[place][]int64
}

// readTracks reads the fixes of every receiver, where their dates are possible.
func (c *checker) readTracks() error {
	c.tracks = []*track{}
	for _, name := range slices.Sorted(maps.Keys(c.series)) {
		receiver := c.study.Receiver(name)
		t := &track{receiver: name, visits: map[place][]int64{}}
		for _, series := range c.series[name] {
			// A whole block with no fix marks a station, whose millions of rows are not worth reading.
			err := c.scan(series, spanOf(series), func(rows []store.Row) (anyFix bool) {
				for i := range rows {
					if row := &rows[i]; row.HasPosition {
						anyFix = true
						if p := receiver.Place(row.Time, row.UTC); !p.Impossible && p.Station < 0 {
							t.fixes = appendFix(t.fixes, row, p.At)
						}
					}
				}
				return anyFix
			})
			if err != nil {
				return err
			}
		}
		sortFixes(t.fixes)
		t.fixes = slices.Compact(t.fixes)
		for _, f := range t.fixes {
			t.visits[f.place()] = append(t.visits[f.place()], f.at)
		}
		c.tracks = append(c.tracks, t)
	}
	return nil
}

// match says that a receiver travelled with one whose clock was wrong.
type match struct {
	receiver string
	// offset is the instant less the reading, in microseconds.
	offset int64
	// reads is a whole second in the part of the track that matched.
	reads  decode.Clock
	places int
}

// findTwin returns the other receiver whose track best matches a trip's fixes, or nil.
func (c *checker) findTwin(name string, fixes []fix) (*match, error) {
	if len(fixes) < minPlaces {
		return nil, nil
	}
	if c.tracks == nil {
		if err := c.readTracks(); err != nil {
			return nil, err
		}
	}
	sortFixes(fixes)
	var best *match
	for _, t := range c.tracks {
		if t.receiver == name {
			continue
		}
		if rough, ok := t.vote(fixes); ok {
			if m := t.refine(fixes, rough); m != nil && (best == nil || m.places > best.places) {
				best = m
			}
		}
	}
	return best, nil
}

// vote lets each place on a trip vote for the offsets at which the track was there too. It returns a clear winner.
func (t *track) vote(fixes []fix) (offset int64, ok bool) {
	trip := map[place][]int64{}
	for _, f := range fixes {
		trip[f.place()] = append(trip[f.place()], f.at)
	}
	votes := map[int64]int{}
	for p, readings := range trip {
		if len(readings) > maxLingering || len(t.visits[p]) > maxLingering {
			continue
		}
		ballot := map[int64]bool{}
		for _, reading := range readings {
			for _, at := range t.visits[p] {
				// Voting for two neighbours keeps an offset near the edge of a bin from splitting its votes.
				bin := int64(math.Floor(float64(at-reading) / float64(voteWidth)))
				ballot[bin], ballot[bin+1] = true, true
			}
		}
		for bin := range ballot {
			votes[bin]++
		}
	}
	bins := slices.SortedFunc(maps.Keys(votes), func(a, b int64) int { return cmp.Or(cmp.Compare(votes[b], votes[a]), cmp.Compare(a, b)) })
	if len(bins) == 0 || votes[bins[0]] < minPlaces {
		return 0, false
	}
	// A slow boat spreads the winner's votes over its neighbours.
	const neighbours = 5
	rival := slices.IndexFunc(bins, func(bin int64) bool { return max(bin-bins[0], bins[0]-bin) > neighbours })
	return bins[0] * voteWidth, rival < 0 || votes[bins[0]] >= minLead*votes[bins[rival]]
}

// around returns the track's fixes within a margin of an instant.
func (t *track) around(at, margin int64) []fix {
	from := sort.Search(len(t.fixes), func(i int) bool { return t.fixes[i].at >= at-margin })
	to := sort.Search(len(t.fixes), func(i int) bool { return t.fixes[i].at > at+margin })
	return t.fixes[from:to]
}

// refine pairs each fix with the track's nearest at about that time, and takes the median offset of the closer half.
// It returns nil unless the two then stay together.
func (t *track) refine(fixes []fix, rough int64) *match {
	type pair struct {
		reading, offset int64
		metres          float64
	}
	var pairs []pair
	places := map[place]bool{}
	for _, f := range fixes {
		nearest := pair{reading: f.at, metres: placeMetres}
		for _, other := range t.around(f.at+rough, 2*voteWidth) {
			if metres := f.metresTo(other); metres < nearest.metres {
				nearest.offset, nearest.metres = other.at-f.at, metres
			}
		}
		// One pair a place, or a long stop would outweigh the journey.
		if nearest.metres < placeMetres && !places[f.place()] {
			pairs, places[f.place()] = append(pairs, nearest), true
		}
	}
	if len(pairs) < minPlaces {
		return nil
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.metres, b.metres) })
	pairs = pairs[:len(pairs)/2]
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.offset, b.offset) })
	middle := pairs[len(pairs)/2]

	compared, together := 0, 0
	for _, f := range fixes {
		if others := t.around(f.at+middle.offset, togetherTime); len(others) > 0 {
			if compared++; slices.ContainsFunc(others, func(other fix) bool { return f.metresTo(other) <= togetherMetres }) {
				together++
			}
		}
	}
	if float64(together) < minTogether*float64(compared) {
		return nil
	}
	reads := decode.Clock(middle.reading)
	return &match{receiver: t.receiver, offset: middle.offset, reads: reads - reads%second, places: len(places)}
}
