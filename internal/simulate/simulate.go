// Package simulate makes seeded seasons of a radio telemetry study whose truth is known.
//
// A season has three layers. The run (run.go, samples.go) is every fish, tagged or not, and the crews'
// catches. Each tagged fish swims a path (swim.go), which a mishap may rewrite (mishap*.go). Receivers hear the paths through a model of
// the radio (radio.go, noise.go), which knows nothing of how redd filters what they log.
package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/simulate/logbook"
	"github.com/redd-telemetry/redd/internal/study"
)

// Options choose a season. The zero value is a well-run study.
type Options struct {
	Seed uint64
	// Design is Salmon by default.
	Design Design
	// Mishaps says what goes wrong. A season with none has fish that behave.
	Mishaps Mishaps
	// Fish is how many get a radio tag: 120 by default. The whole run is 25 times as many, or for a Wheel 200.
	Fish int
	// DeadSignal is as in study.toml: code+100 by default.
	DeadSignal string
	// Dialect makes every station one model: srx800, srx1200, orion or srx400. By default the first three are
	// mixed. An SRX400 does not name itself, so its logs must be imported under the name of their folder.
	Dialect string
	// Noise and Outages scale how much of each there is. 0 means 1; None means none.
	Noise, Outages float64
	// NoTestTags leaves out the stations' timer tags, which make most of a quiet season's rows.
	NoTestTags bool
	// Sightings writes what perfect receivers would tell as sightings.csv, and no logs. It is far quicker.
	Sightings bool
	// Ports gives, by station, the port that study.toml names for its receiver.
	Ports map[string]string
}

// None switches off Options.Noise or Options.Outages.
const None = -1

const (
	defaultFish       = 120
	defaultDeadSignal = "code+100"
	// mostFish keeps the scan cycle short enough to hear a passing fish.
	mostFish = 1000
	// mostScale keeps a season's rows in memory.
	mostScale = 20
	zoneName  = "America/Vancouver"
)

// Inside the model, time is in seconds from the season's start.
const (
	minute = 60.0
	hour   = 60 * minute
	day    = 24 * hour

	seasonEnd = 76 * day
)

var never = math.Inf(1)

// span is a stretch of the season.
type span struct{ from, to float64 }

func (s span) holds(t float64) bool { return s.from <= t && t < s.to }

// season is a simulated study.
type season struct {
	Options
	blueprint
	sites       []site
	deadSignal  study.DeadSignal
	start       time.Time
	basin       []branch
	frequencies []decode.Frequency
	run         []salmon
	tagged      []*tagged
	strata      []Stratum
	captures    []study.Capture
	seined      int
	listeners   []*listener
	// foreign fish belong to another study.
	foreign []*tagged
	draws   []draw
	plain   PlainTags
	timing  []int
	reaches []Reach
	// listened is set once the receivers' memories are filled.
	listened bool
}

// Run returns the truth of the season that Write would make, without simulating the receivers.
// It has no hits or outages, leaves every fish's Knowable false, and hides no mark.
func Run(o Options) (Truth, error) {
	s, err := newSeason(o)
	if err != nil {
		return Truth{}, err
	}
	return s.truth(), nil
}

// Check says what is wrong with the options, if anything.
func (o Options) Check() error {
	if o.Fish < 0 || o.Fish > mostFish {
		return fmt.Errorf("cannot tag %d fish: give 1 to %d", o.Fish, mostFish)
	}
	for _, scale := range []float64{o.Noise, o.Outages} {
		if scale != None && !(scale >= 0 && scale <= mostScale) {
			return fmt.Errorf("cannot scale noise or outages by %v: give 0 to %d", scale, mostScale)
		}
	}
	switch logbook.Dialect(o.Dialect) {
	case "", logbook.SRX800, logbook.SRX1200, logbook.Orion, logbook.SRX400:
	default:
		return fmt.Errorf("no dialect is called %q: give srx800, srx1200, orion or srx400", o.Dialect)
	}
	if _, err := o.blueprint(); err != nil {
		return err
	}
	if o.Sightings && o.Mishaps != 0 {
		return errors.New("mishaps show in receivers' logs, so a season of sightings can have none")
	}
	_, err := parseDeadSignal(cmp.Or(o.DeadSignal, defaultDeadSignal))
	return err
}

func newSeason(o Options) (*season, error) {
	err := o.Check()
	if err != nil {
		return nil, err
	}
	o.Fish, o.DeadSignal = cmp.Or(o.Fish, defaultFish), cmp.Or(o.DeadSignal, defaultDeadSignal)
	o.Noise, o.Outages = max(cmp.Or(o.Noise, 1), 0), max(cmp.Or(o.Outages, 1), 0)
	s := &season{Options: o, basin: newBasin()}
	if s.deadSignal, err = parseDeadSignal(o.DeadSignal); err != nil {
		return nil, err
	}
	if s.blueprint, err = o.blueprint(); err != nil {
		return nil, err
	}
	if s.start, err = seasonStart(s.starts); err != nil {
		return nil, err
	}
	s.Mishaps &= s.allows
	s.sites = s.chooseSites()
	s.live(s)
	s.deploy()
	s.upsetRadios()
	return s, nil
}

func seasonStart(month time.Month) (time.Time, error) {
	zone, err := study.ParseZone(zoneName)
	if err != nil {
		return time.Time{}, err
	}
	return time.Date(2024, month, 1, 0, 0, 0, 0, zone), nil
}

// parseDeadSignal allows the signals that keep clear of the live codes, the test tag and the live burst intervals.
func parseDeadSignal(text string) (study.DeadSignal, error) {
	signal, err := study.ParseDeadSignal(text)
	if err != nil {
		return signal, err
	}
	within := func(n, least, most float64) (study.DeadSignal, error) {
		if n < least || n > most {
			return signal, fmt.Errorf("cannot simulate the dead signal %q: its number must be %v to %v", text, least, most)
		}
		return signal, nil
	}
	switch signal.Kind {
	case study.CodeOffset:
		return within(float64(signal.Code), liveCodes+1, testCode-liveCodes-1)
	case study.FixedCode:
		return within(float64(signal.Code), liveCodes+1, testCode-1)
	case study.SlowBurst:
		return within(signal.Burst.Seconds(), dwell+1, minute)
	default:
		return signal, nil
	}
}

// time turns the model's seconds into an instant, to the second; never becomes the zero time.
func (s *season) time(t float64) time.Time {
	if t == never {
		return time.Time{}
	}
	return s.start.Add(time.Duration(t) * time.Second)
}

// Each part of the model draws from a stream of its own, so that an option changes only what it names.
const (
	hatchStream = iota << 32
	tagStream
	swimStream
	seineStream
	walkStream
	outageStream
	radioStream
	noiseStream
	bulkStream
	countStream
	mishapStream
)

type dice struct{ *rand.Rand }

func newDice(seed, stream uint64) dice {
	// Neighbouring seeds and streams are stirred, so that they start far apart.
	return dice{rand.New(rand.NewPCG(stir(seed), stir(stream^stir(seed))))}
}

// stir is the SplitMix64 finaliser.
func stir(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d dice) chance(p float64) bool             { return d.Float64() < p }

// pick returns an index with the given shares, which add up to 1.
func (d dice) pick(shares []float64) int {
	u := d.Float64()
	for i, share := range shares {
		if u -= share; u < 0 {
			return i
		}
	}
	return len(shares) - 1
}
