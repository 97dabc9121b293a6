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

// Makers stagger a 5 s order, and a scanning receiver hears a faint 4.5 s tag every 18 s at best.
func TestAThinRunAtTheEdgeOfTheStatedIntervalStands(t *testing.T) {
	log := logOf(at([]float64{0, 72, 90, 108, 126, 180, 198, 216}))
	log.Repeats = 0.12
	// Stray pairs elsewhere keep its interval from being learnt.
	var strays []float64
	for i := range 30 {
		strays = append(strays, float64(i+1)*day, float64(i+1)*day+float64(7+3*i))
	}
	if visits := tracks.Build(tagOf(log, logOf(heard(tracks.Hit{Place: lake, Noise: 1e-3}, strays)))).Encounters; len(visits) != 1 || visits[0].Weak {
		t.Errorf("got %+v, want one firm visit", visits)
	}
}

func TestATagThatLivesInsideDoesNotHideTheFishOnItsCode(t *testing.T) {
	trout, salmon := logOf(heard(tracks.Hit{Place: bridge}, train(0, 5.4, 2000))), logOf(at(train(2*day, 4.6, 60)))
	tracks.Build(tagOf(trout, salmon))
	if lost := rejected(salmon); len(lost) > 0 {
		t.Errorf("%d of the fish's 60 hits at the entry were rejected", len(lost))
	}
	// Once the entry has heard the fish, a train at the other interval is not its own.
	trout, salmon = logOf(at(train(5*day, 5.4, 60))), logOf(at(train(0, 4.6, 2000)))
	tracks.Build(tagOf(trout, salmon))
	if kept := 60 - len(rejected(trout)); kept > 30 {
		t.Errorf("%d of another tag's 60 hits were confirmed", kept)
	}
}
