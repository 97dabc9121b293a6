package escapement

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/study"
)

var (
	selectiveSeasons = flag.Int("selective-seasons", 4, "simulated seasons of each kind of selection over which to measure the study's estimate")
	selectiveCatch   = flag.Int("selective-catch", 700, "the fish examined in each of them")
)

// selection is how each sample's odds of taking a fish change, as a log, with one SD of its length or of its time of entry.
// dome makes the marking gear shun both the small and the large.
type selection struct {
	name                string
	sizeMark, sizeCatch float64
	timeMark, timeCatch float64
	dome                float64
	// mixed makes the day on which a carcass is found tell nothing of when it came in.
	mixed bool
}

var selections = []selection{
	{name: "none"},
	{name: "none, marks mix", mixed: true},
	{name: "size, one sample", sizeCatch: 0.8},
	{name: "size, alike, moderate", sizeMark: 0.4, sizeCatch: 0.4},
	{name: "size, alike, strong", sizeMark: 0.8, sizeCatch: 0.8},
	{name: "size, opposed, moderate", sizeMark: 0.4, sizeCatch: -0.4},
	{name: "size, opposed, strong", sizeMark: 0.8, sizeCatch: -0.8},
	{name: "size, a dome", sizeMark: 0.4, sizeCatch: 0.6, dome: 0.3},
	{name: "time, alike, moderate", timeMark: 0.4, timeCatch: 0.4},
	{name: "time, alike, strong", timeMark: 0.8, timeCatch: 0.8},
	{name: "time, opposed, moderate", timeMark: 0.4, timeCatch: -0.4},
	{name: "time, opposed, strong", timeMark: 0.8, timeCatch: -0.8},
	{name: "size and time, alike", sizeMark: 0.5, sizeCatch: 0.5, timeMark: 0.5, timeCatch: 0.5},
}

const selectiveRun = 4000

// season simulates a run whose marks are certain. Lengths have an SD of 90 mm, and males are 40 mm longer. Entry
// has an SD of 9 days, and a carcass is found 18 days later with an SD of 4.
func (s selection) season(seed uint64, marks int) *Evidence {
	random := rand.New(rand.NewPCG(seed, uint64(marks)))
	size, entry := make([]float64, selectiveRun), make([]float64, selectiveRun)
	marking, catching := make([]float64, selectiveRun), make([]float64, selectiveRun)
	for i := range size {
		size[i], entry[i] = 0.975*random.NormFloat64()+0.22*float64(2*(i%2)-1), random.NormFloat64()
		marking[i], catching[i] = s.sizeMark*size[i]-s.dome*size[i]*size[i]+s.timeMark*entry[i], s.sizeCatch*size[i]+s.timeCatch*entry[i]
	}
	setChances(marking, marks)
	setChances(catching, *selectiveCatch)
	st, fates := &study.Study{}, map[string]*fate.Result{}
	for i := range size {
		traits := study.Covariates{{Name: "sex", Value: "FM"[i%2:][:1]}, {Name: "length", Value: strconv.Itoa(int(750 + 90*size[i]))}}
		row := study.Capture{Sample: "walk", Outcome: study.Carcass, Count: 1, Covariates: traits, DateOnly: true}
		entered := 40 + 9*max(-4, entry[i])
		if row.Marked = random.Float64() < marking[i]; row.Marked {
			row.Fish = fmt.Sprint("R", i)
			st.Fish = append(st.Fish, study.Fish{Name: row.Fish, Released: september(entered - 1), Covariates: traits})
			fates[row.Fish] = &fate.Result{Entered: september(entered)}
		}
		if random.Float64() < catching[i] {
			if s.mixed {
				entered = 70
			}
			row.Time = september(math.Floor(entered + max(1, 18+4*random.NormFloat64())))
			st.Captures = append(st.Captures, row)
		}
	}
	return captureEvidence(st, fates)
}

// setChances turns logits into chances that add up to so many fish.
func setChances(logits []float64, fish int) {
	for i := range logits {
		logits[i] = math.Exp(logits[i])
	}
	scale := 0.1
	for range 25 {
		sum := 0.0
		for _, odds := range logits {
			sum += scale * odds / (1 + scale*odds)
		}
		scale *= float64(fish) / sum
	}
	for i, odds := range logits {
		logits[i] = scale * odds / (1 + scale*odds)
	}
}

func middleOf(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// The share of seasons in which the limits must hold, and the P below which a shortfall is not put down to chance.
const wantedHeld, byChance = 0.92, 0.001

// A few seasons of one kind can show only a gross fault, so the kinds with strong selection are also judged together.
func TestLimitsHoldUnderSelection(t *testing.T) {
	var seasons, held float64
	for _, s := range selections {
		for _, marks := range []int{150, 600} {
			t.Run(fmt.Sprint(s.name, ", ", marks), func(t *testing.T) {
				if n := s.measure(t, marks); strings.HasSuffix(s.name, "strong") {
					seasons, held = seasons+float64(*selectiveSeasons), held+n
				}
			})
		}
	}
	if seasons > 0 && (distuv.Binomial{N: seasons, P: wantedHeld}).CDF(held) < byChance {
		t.Errorf("under strong selection the limits held in %.0f of %.0f seasons", held, seasons)
	}
}

// measure returns the number of seasons in which the limits held.
func (s selection) measure(t *testing.T, marks int) (held float64) {
	const mostBias, mostWidening = 0.12, 1.25
	n := float64(*selectiveSeasons)
	var pooledHeld float64
	var errors, pooledErrors, widths []float64
	for seed := range uint64(*selectiveSeasons) {
		x, err := s.season(seed+1, marks).newExperiment(nil, false)
		if err != nil {
			t.Fatal(err)
		}
		r, err := x.chosen()
		if err != nil {
			t.Fatal(err)
		}
		a := r.Lead()
		pooled, _ := PetersenOptions{}.estimate(x.counts())
		if a.Lower <= selectiveRun && selectiveRun <= a.Upper {
			held++
		}
		if pooled.Lower <= selectiveRun && selectiveRun <= pooled.Upper {
			pooledHeld++
		}
		errors, pooledErrors = append(errors, a.Estimate/selectiveRun-1), append(pooledErrors, pooled.Estimate/selectiveRun-1)
		widths = append(widths, (a.Upper-a.Lower)/(pooled.Upper-pooled.Lower))
	}
	t.Logf("%-24s %d marks: held %5.1f%%, bias %+5.1f%%, width ×%.2f; pooled held %5.1f%%, bias %+5.1f%%",
		s.name, marks, 100*held/n, 100*middleOf(errors), middleOf(widths), 100*pooledHeld/n, 100*middleOf(pooledErrors))
	// The median of a few seasons has an error of its own, for a CV of up to a third.
	slack := 3 * 1.25 * (1.0 / 3) / math.Sqrt(n)
	if (distuv.Binomial{N: n, P: wantedHeld}).CDF(held) < byChance || math.Abs(middleOf(errors)) > mostBias+slack || strings.HasPrefix(s.name, "none") && middleOf(widths) > mostWidening+slack/2 {
		t.Errorf("with selection by %s and %d marks, the estimate misses its targets", s.name, marks)
	}
	return held
}

func BenchmarkEstimateOf600Marks(b *testing.B) {
	e := selections[len(selections)-1].season(1, 600)
	for b.Loop() {
		if _, err := e.Advise(b.Context(), AdviceOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}
