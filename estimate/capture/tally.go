package capture

import (
	"strings"

	"gonum.org/v1/gonum/floats"
)

// tally is all that the likelihoods need to know of some fish. Each slice has a count for each
// occasion j; the letters are those of the literature.
type tally struct {
	group      int
	covariates []float64

	first      []float64 // u: caught for the first time
	recaptured []float64 // m
	lost       []float64 // d: caught and not released
	returned   []float64 // r: released, and caught again later
	skipped    []float64 // z: caught before and after, but not at j
	atLarge    []float64 // Q: marked before j and not lost
	unmarked   []float64 // y: released with no mark, and counted in none of the above

	tracked trackTally
}

// trackTally counts the tracked fish at each occasion.
type trackTally struct {
	arrived, caught, missed, lost []float64
	// survived and gone are the outcomes of the interval that follows.
	survived, gone []float64
}

func newTally(group, occasions int) *tally {
	t := &tally{group: group}
	for _, counts := range []*[]float64{
		&t.first, &t.recaptured, &t.lost, &t.returned, &t.skipped, &t.atLarge, &t.unmarked,
		&t.tracked.arrived, &t.tracked.caught, &t.tracked.missed, &t.tracked.lost, &t.tracked.survived, &t.tracked.gone,
	} {
		*counts = make([]float64, occasions)
	}
	return t
}

// tallies returns one tally for each group.
func (d Data) tallies() []*tally {
	tallies := make([]*tally, len(d.Groups))
	for g := range tallies {
		tallies[g] = newTally(g, d.Occasions())
	}
	for _, history := range d.Histories {
		tallies[history.Group].add(history)
	}
	for _, track := range d.Tracks {
		tallies[track.Group].tracked.add(track)
	}
	for _, c := range d.Unmarked {
		tallies[c.Group].unmarked[c.Occasion-1] += float64(c.Count)
	}
	return tallies
}

// span returns the first and last occasions on which the fish were caught.
func (h History) span() (first, last int) {
	return strings.IndexByte(h.Encounters, '1'), strings.LastIndexByte(h.Encounters, '1')
}

func (t *tally) add(h History) {
	count := float64(h.Count)
	first, last := h.span()
	t.first[first] += count
	if h.Lost {
		t.lost[last] += count
	}
	for j := first; j < len(h.Encounters); j++ {
		caught := h.Encounters[j] == '1'
		if j > first && (j <= last || !h.Lost) {
			t.atLarge[j] += count
		}
		if j > first && caught {
			t.recaptured[j] += count
		}
		if j < last && caught {
			t.returned[j] += count
		} else if j < last {
			t.skipped[j] += count
		}
	}
}

func (t *trackTally) add(track Track) {
	first, last := strings.IndexAny(track.Encounters, "01"), strings.LastIndexAny(track.Encounters, "01")
	t.arrived[first]++
	for j := first; j <= last; j++ {
		if track.Encounters[j] == '1' {
			t.caught[j]++
		} else {
			t.missed[j]++
		}
		if j < last {
			t.survived[j]++
		}
	}
	if track.Gone {
		t.gone[last]++
	}
	if track.Lost {
		t.lost[last]++
	}
}

func (t *trackTally) present(j int) float64 { return t.caught[j] + t.missed[j] }

// caught is n, and released is R.
func (t *tally) caught(j int) float64   { return t.first[j] + t.recaptured[j] }
func (t *tally) released(j int) float64 { return t.caught(j) - t.lost[j] }

// marked is M, the number of fish with a history.
func (t *tally) marked() float64 { return floats.Sum(t.first) }

// seen is the number of fish known to exist. An unmarked fish may be one that was marked later.
func (t *tally) seen() float64 {
	fish, earlier := t.marked(), 0.0
	for j, first := range t.first {
		earlier += first
		fish = max(fish, earlier+t.unmarked[j])
	}
	return fish + floats.Sum(t.tracked.arrived)
}

// recaptures counts the captures of fish that were already known.
func (t *tally) recaptures() float64 { return floats.Sum(t.recaptured) + floats.Sum(t.tracked.caught) }

func sumOver(tallies []*tally, count func(*tally) float64) (sum float64) {
	for _, t := range tallies {
		sum += count(t)
	}
	return sum
}
