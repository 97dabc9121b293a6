package reach

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/fit"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// The dam hears 72 of 100 smolts, but missed a tenth of those that the estuary heard.
func ExampleEstimate() {
	places := []Place{{Name: "release"}, {Name: "dam", From: []int{0}}, {Name: "estuary", From: []int{1}}}
	result, err := Estimate(places, []Fish{
		{Heard: []int{1, 2}, Count: 36}, {Heard: []int{1}, Count: 36}, {Heard: []int{2}, Count: 4}, {Count: 24},
	}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	dam := result.Reaches[0]
	fmt.Printf("survival %.2f, detection %.2f\n", dam.Survival.Estimate, dam.Detection.Estimate)
	// Output: survival 0.80, detection 0.90
}

// river lays out a release, and then a station for each list of the places before it.
func river(from ...[]int) []Place {
	places := []Place{{Name: "release"}}
	for i, before := range from {
		places = append(places, Place{fmt.Sprint("station ", i+1), before})
	}
	return places
}

func line(stations int) []Place {
	var from [][]int
	for i := range stations {
		from = append(from, []int{i})
	}
	return river(from...)
}

// readFish takes the columns from first on as places 1, 2, 3…
func readFish(t testing.TB, file string, first int) []Fish {
	table := reference.ReadTable(t, "methods/outside/"+file)
	var fish []Fish
	for _, row := range table.Rows {
		f := Fish{Count: row.Int("count")}
		for i, station := range table.Columns[first : len(table.Columns)-1] {
			if row.Int(station) == 1 {
				f.Heard = append(f.Heard, i+1)
			}
		}
		fish = append(fish, f)
	}
	return fish
}

func estimated(t testing.TB, places []Place, fish []Fish) *Result {
	t.Helper()
	result, err := Estimate(places, fish, 0)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f", name, got, want)
	}
}

// Detection is that of R's actel 1.3.0, and the Bayesian product that of telemetyr, whose data these are.
func TestLemhi(t *testing.T) {
	result := estimated(t, line(11), readFish(t, "reach_lemhi2017.csv", 1))
	near(t, "the log-likelihood", result.LogLikelihood, -286.217, 0.001)
	for i, want := range []struct {
		station                                       string
		detection, survival, cumulative, se, bayesian float64
	}{
		{"LH", 0.6744, 0.5897, 0.5897, 0.0585, 0.595},
		{"MB", 0.7250, 0.8505, 0.5016, 0.0554, 0.496},
		{"TR", 0.8286, 0.9297, 0.4663, 0.0549, 0.451},
		{"RR", 0.8235, 0.8582, 0.4002, 0.0526, 0.380},
		{"BG", 0.9375, 0.9693, 0.3879, 0.0521, 0.357},
		{"NF", 0.9259, 0.9492, 0.3682, 0.0521, 0.331},
		{"DW", 0.9167, 0.8418, 0.3099, 0.0497, 0.274},
		{"LR", 0.9375, 0.8996, 0.2788, 0.0490, 0.240},
	} {
		got := result.Reaches[i]
		near(t, "detection at "+want.station, got.Detection.Estimate, want.detection, 0.001)
		near(t, "survival to "+want.station, got.Survival.Estimate, want.survival, 0.001)
		near(t, "cumulative survival to "+want.station, got.Cumulative.Estimate, want.cumulative, 0.001)
		near(t, "its SE at "+want.station, got.Cumulative.SE, want.se, 0.001)
		near(t, "telemetyr's at "+want.station, got.Cumulative.Estimate, want.bayesian, 0.05)
	}
	if toCC := result.Reaches[9].Survival; toCC.Estimate != 1 || !(toCC.Lower > 0.2 && toCC.Lower < 0.9) {
		t.Errorf("survival to CC is %+v, want 1 with a lower limit", toCC)
	}
	if last := result.Reaches[10]; !last.Last || !math.IsNaN(last.Survival.Estimate) || !(last.Lambda.Estimate > 0) {
		t.Errorf("the last reach is %+v, want only its product", last)
	}
}

// The file holds the expected counts of 2,000 fish.
func TestBranches(t *testing.T) {
	r := estimated(t, river([]int{0}, []int{1}, []int{2}, []int{1}, []int{4}), readFish(t, "reach_branches.csv", 0)).Reaches
	for i, figure := range []struct {
		got  estimate.Share
		want float64
	}{
		{r[0].Survival, 0.9}, {r[0].Detection, 0.8},
		{r[1].Survival, 0.5}, {r[1].Detection, 0.8}, {r[1].Cumulative, 0.45}, {r[2].Lambda, 0.5},
		{r[3].Survival, 0.25}, {r[3].Detection, 0.5}, {r[3].Cumulative, 0.225}, {r[4].Lambda, 0.6},
	} {
		near(t, fmt.Sprint("figure ", i), figure.got.Estimate, figure.want, 0.001)
	}
}

// braid has two channels that rejoin, each with two stations, and then two more stations.
var (
	braid          = river([]int{0}, []int{1}, []int{2}, []int{1}, []int{4}, []int{3, 5}, []int{6})
	braidSurvival  = map[link]float64{{0, 1}: 0.9, {1, 2}: 0.55, {2, 3}: 0.9, {1, 4}: 0.35, {4, 5}: 0.9, {3, 6}: 0.95, {5, 6}: 0.7, {6, 7}: 0.9}
	braidDetection = []float64{0, 0.85, 0.8, 0.9, 0.7, 0.8, 0.9, 0.9}
)

// swimBraid simulates fish, a third of which pass while the first station is down.
func swimBraid(random *rand.Rand, count int) []Fish {
	fish := make([]Fish, count)
	for i := range fish {
		f := &fish[i]
		if f.Deaf = make([]float64, len(braid)); i%3 == 0 {
			f.Deaf[1] = 1
		}
		at, luck := 0, random.Float64()
		for to := range braid {
			if luck -= braidSurvival[link{at, to}]; luck < 0 {
				at, luck = to, random.Float64()
				if random.Float64() < braidDetection[at]*(1-f.Deaf[at]) {
					f.Heard = append(f.Heard, at)
				}
			}
		}
	}
	return fish
}

func TestGradient(t *testing.T) {
	m := newModel(braid, swimBraid(rand.New(rand.NewPCG(1, 0)), 200))
	cumulative := func(x, gradient []float64) float64 {
		m.setRates(x)
		clear(m.byRate)
		value := m.cumulative(0, 6)(1)
		m.chain(x, gradient)
		return value
	}
	for name, f := range map[string]fit.Func{"likelihood": m.logLikelihood, "cumulative survival": cumulative} {
		if gap := fit.GradientError(f, m.start()); !(gap < 1e-6) {
			t.Errorf("the gradient of the %s is out by %g", name, gap)
		}
	}
}

func TestLimitsCoverTheTruthOnABraidWithAnOutage(t *testing.T) {
	const trials = 50
	random := rand.New(rand.NewPCG(1, 0))
	var covered, figures float64
	tally := func(s estimate.Share, truth float64) {
		if figures++; s.Lower <= truth && truth <= s.Upper {
			covered++
		}
	}
	for range trials {
		for _, r := range estimated(t, braid, swimBraid(random, 200)).Reaches[:7] {
			tally(r.Survival, braidSurvival[link{r.From, r.To}])
			tally(r.Detection, braidDetection[r.To])
			if r.To == 6 {
				tally(r.Cumulative, 0.9*(0.55*0.9*0.95+0.35*0.9*0.7))
			}
		}
	}
	t.Logf("covered in %.3f", covered/figures)
	if share := covered / figures; share < 0.93 || share > 0.98 {
		t.Errorf("the limits covered the truth in %.3f of the figures", share)
	}
}

// With every fish heard everywhere, the profile of a rate is 30·log x, which falls by 1.92 at 0.938.
func TestARateOfOneHasALowerLimit(t *testing.T) {
	first := estimated(t, line(2), []Fish{{Heard: []int{1, 2}, Count: 30}}).Reaches[0]
	for _, s := range []estimate.Share{first.Survival, first.Detection, first.Cumulative} {
		near(t, "the estimate", s.Estimate, 1, 0)
		near(t, "the lower limit", s.Lower, math.Exp(-1.9207/30), 0.001)
	}
}

func TestWhatTheDataCannotGiveIsUnknown(t *testing.T) {
	// The second of five stations heard nothing, nor did the fifth.
	r := estimated(t, line(5), []Fish{
		{Heard: []int{1, 3, 4}, Count: 30}, {Heard: []int{1, 3}, Count: 10}, {Heard: []int{1, 4}, Count: 5},
		{Heard: []int{3, 4}, Count: 5}, {Heard: []int{1}, Count: 20}, {Count: 30},
	}).Reaches
	for i, s := range []estimate.Share{r[1].Survival, r[2].Survival, r[3].Survival, r[4].Survival, r[4].Lambda} {
		if !math.IsNaN(s.Estimate) {
			t.Errorf("figure %d is %+v", i, s)
		}
	}
	near(t, "cumulative survival past the dead station", r[2].Cumulative.Estimate, 0.45/(35.0/40), 0.001)
	near(t, "the product at the last station that heard a fish", r[3].Lambda.Estimate, 35.0/45, 0.001)
}

func TestImpossibleInputIsAnError(t *testing.T) {
	for want, fish := range map[string]Fish{
		"no one route":     {Heard: []int{2, 4}},
		"not among":        {Heard: []int{9}},
		"no station heard": {},
		"negative":         {Heard: []int{1}, Count: -1},
		"was deaf":         {Heard: []int{1}, Deaf: []float64{1}},
	} {
		if _, err := Estimate(braid, []Fish{fish}, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
	if _, err := Estimate(river([]int{1}), nil, 0); err == nil {
		t.Error("a place that comes from itself was accepted")
	}
}

func BenchmarkEstimate(b *testing.B) {
	fish := swimBraid(rand.New(rand.NewPCG(1, 0)), 1000)
	for b.Loop() {
		estimated(b, braid, fish)
	}
}

// Where all n fish pass a reach and are heard, the likelihood is φⁿ, so the lower limit is exp(−z²/2n) for each reach and for them all together.
func TestLimitsOnALongRiver(t *testing.T) {
	const stations, n = 40, 25
	fish := Fish{Count: n}
	for at := range stations {
		fish.Heard = append(fish.Heard, at+1)
	}
	want := math.Exp(-1.959964 * 1.959964 / 2 / n)
	for _, r := range estimated(t, line(stations), []Fish{fish}).Reaches[:stations-1] {
		near(t, fmt.Sprint("survival to ", r.To), r.Survival.Lower, want, 1e-4)
		near(t, fmt.Sprint("cumulative survival to ", r.To), r.Cumulative.Lower, want, 1e-4)
	}
}
