package capture

import (
	"errors"
	"fmt"
	"math"
	"sort"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// ClosureResult is the outcome of [Closure]. A small P is evidence that the population is open.
type ClosureResult struct {
	// Statistic is Stanley and Burnham's overall test.
	Statistic
	// Verdict says what the tests show, in a sentence.
	Verdict string `json:"verdict"`
	// OtisZ is the statistic of Otis and others, and OtisP its lower tail.
	// Both are NaN where under 10 fish inform it.
	OtisZ float64 `json:"otis_z"`
	OtisP float64 `json:"otis_p"`
	// Tests are the overall test and its four components.
	Tests []ClosureTest `json:"tests"`
	// IgnoringLosses repeats Tests with every fish taken as released, as Program CloseTest does.
	// It is empty if no fish was lost on capture.
	IgnoringLosses []ClosureTest `json:"tests_ignoring_losses"`
}

// ClosureTest compares two of the models Mt (closed), NR (no recruitment), NM (no mortality) and JS (open).
type ClosureTest struct {
	// Name is "overall", "NR vs JS", "Mt vs NM", "Mt vs NR" or "NM vs JS".
	Name string `json:"test"`
	// Detects is "additions", "losses" or "either".
	Detects string `json:"detects"`
	Statistic
}

// fewestForOtisZ is the number of recaptured fish that its normal approximation needs.
const fewestForOtisZ = 10

// Closure tests whether fish entered or left between occasions. It pools the groups and drops the
// occasions on which nothing was caught.
//
// The test of Stanley and Burnham (1999, Environmental and Ecological Statistics 6:197) sets the
// closed model Mt against the Jolly-Seber model, and splits into tests for additions and for losses.
// It allows for fish lost on capture, and assumes that the others are equally easy to catch.
// That of Otis and others (1978) asks whether first and last captures are too close together. It
// allows fish to differ, but not occasions.
func Closure(data Data) (*ClosureResult, error) {
	data, err := data.checkedHistories()
	if err != nil {
		return nil, err
	}
	data = data.Pooled().withoutEmptyOccasions()
	t := data.tallies()[0]
	if data.Occasions() < 3 {
		return nil, fmt.Errorf("a test of closure needs captures on at least 3 occasions, and the histories have %d", data.Occasions())
	}
	if t.recaptures() == 0 {
		return nil, errors.New("no marked fish was caught again, so closure cannot be tested")
	}
	r := &ClosureResult{Tests: stanleyBurnham(t), OtisZ: otisZ(data)}
	r.Statistic, r.OtisP, r.Verdict = r.Tests[0].Statistic, distuv.UnitNormal.CDF(r.OtisZ), closureVerdict(r.Tests)
	if floats.Sum(t.lost) > 0 {
		for i := range data.Histories {
			data.Histories[i].Lost = false
		}
		r.IgnoringLosses = stanleyBurnham(data.tallies()[0])
	}
	return r, nil
}

// withoutEmptyOccasions rewrites the histories of pooled data in place.
func (d Data) withoutEmptyOccasions() Data {
	t := d.tallies()[0]
	for i, history := range d.Histories {
		var kept strings.Builder
		for j := range len(history.Encounters) {
			if t.caught(j) > 0 {
				kept.WriteByte(history.Encounters[j])
			}
		}
		d.Histories[i].Encounters = kept.String()
	}
	return d
}

func closureVerdict(tests []ClosureTest) string {
	if !(tests[0].P < significance) {
		return "no evidence that the population is open; with few recaptures the test has little power"
	}
	var found []string
	for _, test := range tests[1:] {
		if test.P < significance && (len(found) == 0 || found[len(found)-1] != test.Detects) {
			found = append(found, test.Detects)
		}
	}
	if len(found) == 0 {
		return "the population is not closed"
	}
	return "the population is not closed: there is evidence of " + strings.Join(found, " and of ")
}

func stanleyBurnham(t *tally) []ClosureTest {
	noRecruits, noDeaths := newStatistic(0, 0), newStatistic(0, 0)
	add := func(sum *Statistic, table contingency) {
		if chiSquare, sparse := table.pearson(); !sparse {
			*sum = sum.plus(newStatistic(chiSquare, 1))
		}
	}
	for j := 1; j < len(t.first)-1; j++ {
		add(&noRecruits, contingency{{t.recaptured[j], t.skipped[j]}, {t.first[j], floats.Sum(t.first[j+1:])}})
		add(&noDeaths, contingency{{t.skipped[j], t.atLarge[j] - t.recaptured[j] - t.skipped[j]}, {t.returned[j], t.released(j) - t.returned[j]}})
	}
	closed := closedAgainstNoRecruits(t)
	overall := noRecruits.plus(closed)
	rest := newStatistic(math.NaN(), 0)
	if noDeaths.DF > 0 {
		rest = newStatistic(max(overall.ChiSquare-noDeaths.ChiSquare, 0), overall.DF-noDeaths.DF)
	}
	return []ClosureTest{
		{"overall", "either", overall},
		{"NR vs JS", "additions", noRecruits},
		{"Mt vs NM", "additions", rest},
		{"Mt vs NR", "losses", closed},
		{"NM vs JS", "losses", noDeaths},
	}
}

// closedAgainstNoRecruits compares the numbers caught, and caught again, with those that Mt expects.
func closedAgainstNoRecruits(t *tally) Statistic {
	occasions := len(t.first)
	p := closedCaptureRates(t)
	var chiSquare float64
	add := func(observed, trials, chance float64) {
		if variance := trials * chance * (1 - chance); variance > 0 {
			chiSquare += (observed - trials*chance) * (observed - trials*chance) / variance
		}
	}
	missLater := 1 - p[occasions-1]
	for j := occasions - 2; j >= 0; j-- {
		add(t.returned[j], t.released(j), 1-missLater)
		missLater *= 1 - p[j]
		add(t.caught(j), t.recaptured[j]+t.skipped[j]+floats.Sum(t.first[j:]), p[j]/(1-missLater))
	}
	return newStatistic(chiSquare, occasions-2)
}

// closedCaptureRates returns p at the whole number N that maximises the likelihood of Mt.
func closedCaptureRates(t *tally) []float64 {
	marked, p := t.marked(), make([]float64, len(t.first))
	profile := func(unseen int) float64 {
		value, present := logOrderings(float64(unseen), marked), marked+float64(unseen)
		for j := range p {
			p[j] = t.caught(j) / present
			value += (&cell{p: p[j], q: 1 - p[j]}).trials(t.caught(j), present-t.caught(j))
			present -= t.lost[j]
		}
		return value
	}
	falling := func(unseen int) bool { return profile(unseen+1) <= profile(unseen) }
	most := 1
	for !falling(most) && float64(most) < mostUnseen*marked {
		most *= 2
	}
	profile(sort.Search(most, falling))
	return p
}

func otisZ(d Data) float64 {
	occasions := d.Occasions()
	fish, spans := make([]float64, occasions+1), make([]float64, occasions+1)
	for _, history := range d.Histories {
		captures := strings.Count(history.Encounters, "1")
		first, last := history.span()
		fish[captures] += float64(history.Count)
		spans[captures] += float64(history.Count * (last - first))
	}
	if floats.Sum(fish[2:occasions]) < fewestForOtisZ {
		return math.NaN()
	}
	var excess, variance float64
	for captures := 2; captures < occasions; captures++ {
		if c, k := float64(captures), float64(occasions); fish[captures] > 0 {
			excess += spans[captures]/fish[captures] - (c-1)*(k+1)/(c+1)
			variance += 2 * (k - c) * (c - 1) * (k + 1) / ((c + 2) * (c + 1) * (c + 1) * fish[captures])
		}
	}
	return excess / math.Sqrt(variance)
}
