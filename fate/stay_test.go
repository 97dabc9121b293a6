package fate_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/tracks"
)

// staysOf words each stay as its side, its condition and the days between which it began.
func staysOf(r fate.Result) string {
	var words []string
	for _, s := range r.Stays {
		side := map[bool]string{true: "in", false: "out"}[s.Inside]
		words = append(words, fmt.Sprintf("%s %s %.0f-%.0f", side, s.Condition, s.Began.Earliest.Sub(released).Hours()/24, s.Began.Latest.Sub(released).Hours()/24))
	}
	return strings.Join(words, ", ")
}

func TestStays(t *testing.T) {
	caught := func(day float64, outcome fate.Fate) func(*fate.History) {
		return func(h *fate.History) { h.Captures = []fate.Capture{{Sample: "net", Time: on(day), Outcome: outcome}} }
	}
	inside := func(h *fate.History) {
		h.ReleaseSite = &tracks.Location{RiverKm: 5, Latitude: math.NaN(), Longitude: math.NaN()}
	}
	for _, c := range []struct {
		name, history string
		with          func(*fate.History)
		want          string
	}{
		{"never heard", "", nil, "out live 0-0"},
		{"noses in", "3 fence, 4 estuary", nil, "out live 0-0"},
		{"enters unheard", "1 estuary, 5 bridge", nil, "out live 0-0, in live 1-5"},
		{"dies", "3 fence du, 9 km8, 16 km9 dead", nil, "out live 0-0, in live 3-3, in carcass 9-16"},
		{"a kelt", "3 fence du, 5 bridge, 40 fence ud", nil, "out live 0-0, in live 3-3, out live 40-40"},
		{"away and back", "3 fence du, 5 bridge, 9 fence ud, 20 fence du", nil, "out live 0-0, in live 3-3, out live 9-9, in live 20-20"},
		{"washes out", "3 fence du, 6 km8, 9 km8 dead, 12 fence ud dead", nil, "out live 0-0, in live 3-3, in carcass 6-9, out carcass 12-12"},
		{"next found dead below", "3 fence du, 9 km8, 16 km1 dead", nil, "out live 0-0, in live 3-3, in carcass 9-16, out carcass 9-16"},
		{"a recapture moves no fish", "1 estuary", caught(9, fate.Alive), "out live 0-0"},
		{"harvested long after it left", "1 fence du, 2 bridge, 4 fence ud", caught(64, fate.Harvested), "out live 0-0, in live 1-1, out live 4-4, out out_of_water 64-64"},
		{"caught without its tag", "3 fence du, 5 bridge", caught(9, fate.TagLost), "out live 0-0, in live 3-3, in shed 5-9"},
		{"released inside, and falls back", "2 fence", inside, "in live 0-0, out live 2-2"},
		{"its tag is used again", "3 fence du, 5 bridge", func(h *fate.History) { h.TagEnds, h.Reused = on(20), true }, "out live 0-0, in live 3-3, out out_of_water 5-20"},
		{"its battery runs down", "3 fence du", func(h *fate.History) { h.TagEnds = on(20) }, "out live 0-0, in live 3-3, in failed 20-20"},
		{"ruled to have left", "3 fence du, 5 bridge", func(h *fate.History) { h.Ruling = &fate.Ruling{Fate: fate.Left, Time: on(8)} }, "out live 0-0, in live 3-3, out live 8-8"},
		{"ruled inside", "", func(h *fate.History) { h.Ruling = &fate.Ruling{Fate: fate.Alive, Time: on(8)} }, "out live 0-0, in live 0-8"},
	} {
		h := history(t, c.history)
		if c.with != nil {
			c.with(&h)
		}
		if got := staysOf(fate.Judge(h)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestResidenceLeavesOutTimeAway(t *testing.T) {
	r := fate.Judge(history(t, "3 fence du, 5 bridge, 9 fence ud, 20 fence du, 24 km8, 26 km8 dead"))
	if want := 6.0 + 5; r.ResidenceDays != want {
		t.Errorf("%v days, want %v", r.ResidenceDays, want)
	}
}
