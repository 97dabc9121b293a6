package tracks_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

func TestAnotherIntervalIsReportedForATagAndNotForStorms(t *testing.T) {
	if got := tracks.Build(tagOf(logOf(at(train(0, 7, 100))))).Burst; got != 7*time.Second {
		t.Errorf("a 7 s tag that is listed as 5 s was found to burst every %v", got)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		times := train(0, hour, 60)
		for range 12 {
			times = append(times, 100*hour+900*random.Float64())
		}
		if got := tracks.Build(tagOf(logOf(at(times)))).Burst; got > 6*time.Second {
			t.Fatalf("noise at %v was found to burst every %v", times[60:], got)
		}
	}
}

// Among so many false hits, some always fall on the beat.
func TestHoursOfAFavouriteCodeMakeNoVisit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 60 {
		var hits []tracks.Hit
		for at := start; len(hits) < 600; at = at.Add(time.Duration(random.ExpFloat64() * 40 * float64(time.Second))) {
			hits = append(hits, tracks.Hit{Time: at.UnixMicro(), Noise: 1e-3, Antenna: uint8(random.IntN(2)), Power: int16(45 + random.IntN(40))})
		}
		log := logOf(hits)
		log.Resolution = time.Microsecond
		if visits := tracks.Build(tagOf(log)).Encounters; len(visits) > 0 {
			t.Fatalf("round %d: noise made a visit of %d hits", round, visits[0].Hits)
		}
	}
}

func TestAFlurryInQuietHoursNeedsABeat(t *testing.T) {
	const rounds, hits = 200, 20
	random := rand.New(rand.NewPCG(1, 2))
	var flurries, tags int
	for range rounds {
		flurry, faint, period := []float64{0}, []float64{0}, 4.8+0.4*random.Float64()
		for i := range hits - 1 {
			wait := 30 * random.ExpFloat64()
			flurry, faint = append(flurry, flurry[i]+wait), append(faint, faint[i]+period*math.Ceil(wait/period))
		}
		flurries += min(1, len(tracks.Build(tagOf(logOf(at(flurry)))).Encounters))
		tags += min(1, len(tracks.Build(tagOf(logOf(at(faint)))).Encounters))
	}
	if flurries > rounds/50 || tags < rounds {
		t.Errorf("of %d each, %d flurries and %d faint tags made a visit", rounds, flurries, tags)
	}
}
