package capture

import (
	"flag"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

var seeds = flag.Int("seeds", 200, "simulated data sets for each test of coverage")

// stream is a simulated run of two groups, which enter evenly and die at a constant rate.
type stream struct {
	fish, tracked        int
	p, survival, removed float64
	// unmarkedFrom, if set, is the first occasion at which new fish are released with no mark.
	unmarkedFrom int
	// effort multiplies p at each occasion.
	effort []float64
}

// sample returns the data and the net escapement.
func (s stream) sample(seed uint64) (data Data, net float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	days := []float64{5, 10, 17, 21, 28, 35}
	data = Data{Groups: []string{"f", "m"}, Intervals: []float64{5, 7, 4, 7, 7}}
	for i := range s.fish {
		entered := 25 * random.Float64()
		died := entered - random.ExpFloat64()/math.Log(s.survival)
		track := Track{Group: i % 2}
		for j, day := range days {
			p := s.p
			if s.effort != nil {
				p *= s.effort[j]
			}
			switch {
			case day < entered || day > died || track.Lost:
				track.Encounters += "."
			case random.Float64() < p:
				track.Encounters, track.Lost = track.Encounters+"1", random.Float64() < s.removed
			default:
				track.Encounters += "0"
			}
		}
		if strings.Trim(track.Encounters, ".") == "" {
			continue
		}
		net++
		track.Gone = !track.Lost && strings.HasSuffix(track.Encounters, ".")
		switch first := strings.Index(track.Encounters, "1"); {
		case i < s.tracked:
			data.Tracks = append(data.Tracks, track)
		case s.unmarkedFrom > 0 && (first+1 >= s.unmarkedFrom || i%3 == 0):
			for j, encounter := range track.Encounters {
				if encounter == '1' {
					data.Unmarked = append(data.Unmarked, Catch{track.Group, j + 1, 1})
				}
			}
		default:
			data.Histories = append(data.Histories, Data{Tracks: []Track{track}}.onlyHistories().Histories...)
		}
	}
	return data, net
}

const lakeFish = 500

// lake is a simulated closed population, in which the logit of p rises by slope with each mm of length.
func lake(seed uint64, slope float64) Data {
	random := rand.New(rand.NewPCG(seed, 2))
	data := Data{Groups: []string{"f", "m"}, Covariates: []string{"length"}}
	for i := range lakeFish {
		length := 10 * math.Round(70+8*random.NormFloat64())
		h := History{Group: i % 2, Count: 1, Covariates: []float64{length}}
		for _, logit := range []float64{-1.5, -1, -2, -1.2} {
			if !h.Lost && random.Float64() < 1/(1+math.Exp(-logit-slope*(length-700))) {
				h.Encounters, h.Lost = h.Encounters+"1", random.Float64() < 0.05
			} else {
				h.Encounters += "0"
			}
		}
		if strings.Contains(h.Encounters, "1") {
			data.Histories = append(data.Histories, h)
		}
	}
	return data
}

func TestLimitsCoverTheTruth(t *testing.T) {
	steady := stream{fish: 1500, p: 0.2, survival: 0.95, removed: 0.1}
	uneven := stream{fish: 1500, tracked: 150, p: 0.2, survival: 0.95, effort: []float64{1, 1, 0.5, 1.6, 0.7, 0.7}}
	pooled := func(s stream) func(uint64) (Data, float64) {
		return func(seed uint64) (Data, float64) { data, net := s.sample(seed); return data.Pooled(), net }
	}
	for _, c := range []struct {
		name   string
		run    estimateFunc
		sample func(uint64) (Data, float64)
		models []string
	}{
		{"popan", POPAN, steady.sample, []string{"p(.) phi(.) b(t)"}},
		{"popan averaged", POPAN, pooled(steady), nil},
		{"popan with tracks and uneven effort", POPAN, pooled(uneven), nil},
		{"popan with tracks and no other marks", POPAN, pooled(stream{fish: 1500, tracked: 150, p: 0.2, survival: 0.95, unmarkedFrom: 1}), []string{"p(.) phi(.) b(t)"}},
		{"cjs", CJS, func(seed uint64) (Data, float64) { data, _ := steady.sample(seed); return data, steady.survival }, []string{"phi(.) p(.)"}},
		{"closed averaged", Otis, func(seed uint64) (Data, float64) { return lake(seed, 0).Pooled(), lakeFish }, nil},
		{"huggins with length", Huggins, func(seed uint64) (Data, float64) { return lake(seed, 0.008).Pooled(), lakeFish }, []string{"p(t+length)=c"}},
	} {
		var covered, bias float64
		n := float64(*seeds)
		for seed := range uint64(*seeds) {
			data, truth := c.sample(seed)
			r := mustFit(t, c.run, data, c.models...)
			if r.Lower <= truth && truth <= r.Upper {
				covered++
			}
			bias += (r.Estimate/truth - 1) / n
		}
		t.Logf("%s: covered %.1f%%, bias %+.1f%%", c.name, 100*covered/n, 100*bias)
		near(t, c.name+": coverage", covered/n, 0.95, 0.01+2.5*math.Sqrt(0.95*0.05/n))
		near(t, c.name+": bias", bias, 0, 0.03)
	}
}

func TestClosureAllowsForLossesOnCapture(t *testing.T) {
	var rejected, missed float64
	n := float64(*seeds)
	for seed := range uint64(*seeds) {
		if r, err := Closure(lake(seed, 0)); err != nil || r.P < significance {
			rejected++
		}
		open, _ := stream{fish: 1500, p: 0.3, survival: 0.93}.sample(seed)
		if r, err := Closure(open); err != nil || r.P >= significance {
			missed++
		}
	}
	near(t, "share of closed populations rejected", rejected/n, significance, 0.04)
	near(t, "share of open populations passed", missed/n, 0, 0.01)
}

func TestHugginsRecoversTheSlope(t *testing.T) {
	m := mustFit(t, Huggins, lake(1, 0.008)).Models[0]
	slope := m.Parameters[len(m.Parameters)-1]
	if m.Name != "p(t+length)=c" || slope.Name != "p slope on length" || slope.Lower > 0.008 || slope.Upper < 0.008 || slope.Lower < 0 {
		t.Errorf("the best model is %s, with %+v", m.Name, slope)
	}
}
