package tracks_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

func TestVerdicts(t *testing.T) {
	type times = []float64
	summary := func(count uint16, span int32) []tracks.Hit {
		return heard(tracks.Hit{Count: count, SpanMillis: span * 1000}, times{0})
	}
	all := times{-1}
	for _, c := range []struct {
		name     string
		hits     []tracks.Hit
		rejected times
	}{
		{"one hit", at(times{0}), all},
		{"two bursts", at(train(0, 5, 2)), all},
		{"three bursts in quiet", at(train(0, 5, 3)), nil},
		{"three bursts in a storm", heard(tracks.Hit{Noise: 3e-3}, train(0, 5, 3)), all},
		{"a pass in a storm", heard(tracks.Hit{Noise: 3e-3}, train(0, 5, 12)), nil},
		{"every third burst", at(train(0, 15, 6)), nil},
		{"one burst a scan cycle", at(times{0, 65, 130, 200, 265, 330}), nil},
		{"one hit a minute", at(train(0, 60, 6)), nil},
		{"a tag 2% slow", at(train(0.3, 5.1, 300)), nil},
		{"a tag 10% fast", at(train(0.3, 4.5, 300)), nil},
		{"a clock step", at(train(0, 5, 20), train(101, 5, 20)), nil},
		{"a train at 4 s", at(train(0, 4, 40)), all},
		{"a short train at 4 s", at(train(0, 4, 5)), all},
		{"a train at 6 s", at(train(0, 6, 40)), all},
		{"a train at 7 s", at(train(0, 7, 40)), all},
		{"a train at 1 s", at(train(0, 1, 200)), all},
		{"a hit off the beat", at(train(0, 5, 20), times{42}), times{42}},
		{"a hit a second from a burst", at(train(0, 5, 20), times{41}), times{41}},
		{"a hit off the beat in a gap", at(train(0, 5, 20), times{122}, train(150, 5, 20)), times{122}},
		{"hits just outside", at(times{63}, train(100, 5, 20), times{232}), times{63, 232}},
		{"faint bursts at the edges", at(times{20, 65}, train(100, 5, 20), times{230, 320}), nil},
		{"a repeated row", at(train(0, 5, 6), times{10}), nil},
		{"two antennas", slices.Concat(at(train(0, 5, 9)), heard(tracks.Hit{Antenna: 1}, train(10, 5, 9))), nil},
		{"one burst on two antennas", slices.Concat(at(times{0}), heard(tracks.Hit{Antenna: 1}, times{0, 0})), all},
		{"a summary of ten bursts", summary(10, 55), nil},
		{"a summary with no span", summary(10, 0), nil},
		{"a summary of too many bursts", summary(10, 12), all},
		{"a false dead code", slices.Concat(heard(tracks.Hit{Signal: tracks.Live}, train(0, 5, 20)), heard(tracks.Hit{Signal: tracks.Dead}, times{40})), times{40}},
	} {
		t.Run(c.name, func(t *testing.T) {
			log := logOf(c.hits)
			tag := tagOf(log)
			tag.DeadCode = true
			tracks.Build(tag)
			got := rejected(log)
			if slices.Equal(c.rejected, all) && len(got) == len(c.hits) || slices.Equal(got, c.rejected) {
				return
			}
			t.Errorf("rejected %v of %d hits, want %v (-1 is all)", got, len(c.hits), c.rejected)
		})
	}
}

func TestNoiseThatRepeatsNeedsLongerRuns(t *testing.T) {
	for n, want := range map[int]int{3: 0, 8: 1} {
		log := logOf(at(train(0, 5, n)))
		log.Repeats = 0.25
		if got := len(tracks.Build(tagOf(log)).Encounters); got != want {
			t.Errorf("%d bursts made %d visits, want %d", n, got, want)
		}
	}
}

func TestFractionsOfASecondRejectMoreSharply(t *testing.T) {
	log := logOf(at(train(0, 5, 100)))
	log.Resolution = time.Microsecond
	log.Hits[50].Time += 400_000
	tracks.Build(tagOf(log))
	if got := rejected(log); !slices.Equal(got, []float64{250.4}) {
		t.Errorf("rejected %v", got)
	}
}

// radio is a scanning receiver that hears a tag in one dwell of each cycle.
type radio struct {
	period, dwell, cycle, jitter, chance float64
}

func (r radio) tuned(t float64) bool { return math.Mod(t, r.cycle) < r.dwell }

func (r radio) bursts(dice *rand.Rand, from, to float64) (times []float64) {
	for t := from + dice.Float64(); t < to; t += r.period {
		if r.tuned(t) && dice.Float64() < r.chance {
			times = append(times, t+r.jitter*dice.NormFloat64())
		}
	}
	return times
}

func (r radio) noise(dice *rand.Rand, rate, from, to float64) (times []float64) {
	for t := from; t < to; t += dice.ExpFloat64() / rate * r.dwell / r.cycle {
		if t > from && r.tuned(t) {
			times = append(times, t)
		}
	}
	return times
}

var radios = map[string]radio{
	"continuous":  {5, 1, 1, 0, 0.8},
	"jittery":     {5.13, 1, 1, 0.2, 0.6},
	"faint":       {4.9, 1, 1, 0.02, 0.15},
	"fast scan":   {3, 4, 12, 0.02, 0.9},
	"medium scan": {5, 6, 24, 0, 0.7},
	"slow scan":   {5.04, 5.5, 66, 0.05, 0.8},
}

func TestTheIntervalIsLearnt(t *testing.T) {
	for name, r := range radios {
		for _, stated := range []time.Duration{0, time.Duration(math.Round(r.period)) * time.Second} {
			if stated == 0 && r.cycle > 60 {
				continue // one gap a cycle is 12 bursts as well as 13
			}
			tag := tagOf(logOf(at(r.bursts(rand.New(rand.NewPCG(1, 2)), 0, 2*hour))))
			tag.Burst = stated
			if got := tracks.Build(tag).Burst.Seconds(); math.Abs(got-r.period) > 0.01 {
				t.Errorf("%s, stated as %v: learnt %.3f s, want %v", name, stated, got, r.period)
			}
		}
	}
}

// Each fish passes for half an hour in ten days, and a storm rages for one hour of them.
// One pass in twenty is in the storm, and noise is as loud as the fish.
func TestPassesAmongNoise(t *testing.T) {
	const steady, stormy = 3e-5, 4e-3
	const falseHit = 1 // a count of 1 means the same as 0, so it can label them
	for name, r := range radios {
		for _, stated := range []bool{true, false} {
			var trueHits, kept, falseHits, passed, phantoms float64
			for seed := range uint64(200) {
				dice := rand.New(rand.NewPCG(seed, 7))
				pass, storm := dice.Float64()*10*day, dice.Float64()*10*day
				if seed%20 == 0 {
					storm = pass - hour/4
				}
				log := logOf(at(r.bursts(dice, pass, pass+hour/2)),
					heard(tracks.Hit{Count: falseHit}, r.noise(dice, steady, 0, 10*day), r.noise(dice, stormy, storm, storm+hour)))
				for i, h := range log.Hits {
					log.Hits[i].Noise, log.Hits[i].Power = steady, int16(100+15*dice.NormFloat64())
					if s := time.UnixMicro(h.Time).Sub(start).Seconds(); s > storm-1 && s < storm+hour {
						log.Hits[i].Noise = stormy
					}
				}
				tag := tagOf(log)
				if tag.Burst = 0; stated {
					tag.Burst = time.Duration(math.Round(r.period)) * time.Second
				}
				phantoms += float64(max(0, len(tracks.Build(tag).Encounters)-1))
				for _, h := range log.Hits {
					total, confirmed := &trueHits, &kept
					if h.Count == falseHit {
						total, confirmed = &falseHits, &passed
					}
					if *total++; h.Reason.Confirmed() {
						*confirmed++
					}
				}
			}
			t.Logf("%s, stated %t: %.2f%% of true hits and %.2f%% of false ones confirmed, %v phantom visits", name, stated, 100*kept/trueHits, 100*passed/falseHits, phantoms)
			least := 0.98
			if r.cycle > 60 {
				least = 0.94 // heard once a minute, a fish whose only pass is in the storm is lost in it
			}
			if kept/trueHits < least || passed/falseHits > 0.005 || phantoms > 0 {
				t.Errorf("%s, stated %t: missed a target", name, stated)
			}
		}
	}
}

func TestSlowBursts(t *testing.T) {
	live, dead := tracks.Live, tracks.Dead
	for _, c := range []struct {
		name  string
		slow  time.Duration
		times []float64
		want  []tracks.Signal
	}{
		{"live", 13, train(0, 5.1, 50), []tracks.Signal{live}},
		{"slow", 13, train(0, 13, 10), []tracks.Signal{dead}},
		{"slow with missed bursts", 13, []float64{0, 26, 39, 78, 104, 156, 169, 195, 234}, []tracks.Signal{dead}},
		{"one gap of 13 s", 13, slices.Concat(train(0, 5, 20), train(108, 5, 20)), []tracks.Signal{live}},
		{"a last gap of 13 s", 13, append(train(0, 5, 20), 108), []tracks.Signal{live}},
		{"gaps of five live bursts", 13, slices.Concat(train(0, 5.2, 40), train(208, 26, 12)), []tracks.Signal{live}},
		{"dies and recovers", 13, slices.Concat(train(0, 5, 20), train(108, 13, 20), train(360, 5, 20)), []tracks.Signal{live, dead, live}},
		{"twice the interval", 10, slices.Concat(train(0, 5, 20), train(105, 10, 40)), []tracks.Signal{live, dead}},
		{"a few missed bursts at twice the interval", 10, slices.Concat(train(0, 5, 20), train(105, 10, 5)), []tracks.Signal{live}},
	} {
		tag := tagOf(logOf(at(c.times)))
		tag.SlowBurst = c.slow * time.Second
		var got []tracks.Signal
		for _, e := range tracks.Build(tag).Encounters {
			for _, s := range e.Spells {
				got = append(got, s.Signal)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: signals %q, want %q", c.name, got, c.want)
		}
	}
}

func TestALiveTagNeverLooksSlow(t *testing.T) {
	for name, r := range radios {
		for seed := range uint64(50) {
			tag := tagOf(logOf(at(r.bursts(rand.New(rand.NewPCG(seed, 3)), 0, hour/6))))
			tag.Burst, tag.SlowBurst = time.Duration(math.Round(r.period))*time.Second, 13*time.Second
			for _, e := range tracks.Build(tag).Encounters {
				if slices.ContainsFunc(e.Spells, func(s tracks.Spell) bool { return s.Signal == tracks.Dead }) {
					t.Errorf("%s, seed %d: a live tag sent the dead signal", name, seed)
				}
			}
		}
	}
}

func TestASlowTagIsToldUnderAScan(t *testing.T) {
	for name, r := range radios {
		for seed := range uint64(20) {
			live := time.Duration(math.Round(r.period)) * time.Second
			r, want := r, tracks.Dead
			if r.cycle == 66 {
				want = tracks.NoSignal // its gaps of 65 s fit both intervals
			}
			r.period = 13.02
			tag := tagOf(logOf(at(r.bursts(rand.New(rand.NewPCG(seed, 3)), 0, 2*hour))))
			tag.Burst, tag.SlowBurst = live, 13*time.Second
			for _, e := range tracks.Build(tag).Encounters {
				if len(e.Spells) != 1 || e.Spells[0].Signal != want {
					t.Errorf("%s, seed %d: spells %v", name, seed, e.Spells)
				}
			}
		}
	}
}
