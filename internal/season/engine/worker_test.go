package engine

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/tracks"
)

func TestMergeIsAStableSort(t *testing.T) {
	dice, w := rand.New(rand.NewPCG(3, 4)), &worker{}
	byTime := func(a, b tracks.Hit) int { return cmp.Compare(a.Time, b.Time) }
	for range 2000 {
		hits := make([]tracks.Hit, dice.IntN(12))
		for i := range hits {
			hits[i] = tracks.Hit{Time: dice.Int64N(6), Power: int16(i)}
		}
		middle := dice.IntN(len(hits) + 1)
		slices.SortStableFunc(hits[:middle], byTime)
		want := slices.SortedStableFunc(slices.Values(hits), byTime)
		if w.merge(hits, middle); !slices.Equal(hits, want) {
			t.Fatalf("merging at %d gave\n%+v\nand not\n%+v", middle, hits, want)
		}
	}
}
