package simulate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/decode"
)

// Behaviour is what a fish does after the tagging site.
type Behaviour string

// The behaviours.
const (
	Spawns    Behaviour = "spawns"     // enters and stays
	Strays    Behaviour = "strays"     // goes up the neighbouring river
	DropsBack Behaviour = "drops_back" // turns back in the estuary
	NosesIn   Behaviour = "noses_in"   // turns back at the entry station
	Leaves    Behaviour = "leaves"     // swims well inside, then back to sea
	Vanishes  Behaviour = "vanishes"   // never arrives; only tagged fish do, whatever their stock

	Harvested      Behaviour = "harvested"        // enters, and is taken from the pools
	Netted         Behaviour = "netted"           // is taken in the estuary, and carried upriver
	FallsBack      Behaviour = "falls_back"       // is tagged inside, and goes back to sea
	DiesOfHandling Behaviour = "dies_of_handling" // is tagged inside, and dies there and then
	Migrates       Behaviour = "migrates"         // a smolt
	Resides        Behaviour = "resides"          // lives in the river
)

// stock is a part of the run with one destination and one run timing.
type stock struct {
	area            string
	branch          int
	share           float64
	peakDay, sdDays float64
	// The spawning grounds lie between these.
	lowKm, highKm float64
	weir          bool
}

var stocks = []stock{
	{"alder", alderCreek, 0.20, 11, 9, 21.5, 26.5, true},
	{"birch", birchCreek, 0.16, 20, 10, 25.5, 30.5, true},
	{"cedar", cedarCreek, 0.18, 29, 9, 29.5, 34.5, false},
	{"upper", mainStem, 0.28, 20, 14, 31.5, 38.5, false},
	{"", mainStem, 0.18, 22, 15, 0, 0, false}, // bound elsewhere
}

const (
	runPerTag = 25
	leastRun  = 1000

	strata      = 4
	stratumDays = 10

	// Holding time is exponential, so that every fish in the pools is equally likely to stay, as POPAN assumes.
	meanHold = 8 * day
	// freshet moves the last fish out of the pools, after the last seine.
	freshet = 45 * day
	// climb is time enough for the slowest fish to swim from the pools to the furthest spawning ground.
	climb = 3 * day
	// Life on the spawning grounds is gamma distributed.
	spawningStages, meanSpawning = 9, 8 * day
	// fallsTrip is the time that a look above the falls adds to a life.
	fallsTrip = 4 * day

	// meanVisit is how long a fish that leaves stays inside. A tagged one's own path replaces it.
	meanVisit = 2.5 * day

	lateShare       = 0.06 // outlive the season
	falseStartShare = 0.10 // nose in once before they enter
	vanishShare     = 0.07
)

// salmon is one fish of the run.
type salmon struct {
	stock     *stock
	behaviour Behaviour
	female    bool
	// length is in mm, and age in years.
	length, age int
	// kmPerSecond is its pace upstream.
	kmPerSecond float64
	// It reaches the tagging site, sets off from it for good, passes the fence, holds in the pools, and dies.
	arrives, setsOff, enters float64
	holds                    span
	dies                     float64

	// exits is when it passes the fence outward for good, or is harvested. away is a spell at sea before it spawns.
	exits float64
	away  span

	falseStart, passesFalls bool
	// washedOut and gathered carcasses cannot be found again.
	washedOut, gathered bool
	radio               *tagged
}

// hatch makes the run.
func (s *season) hatch(perTag int) {
	d := newDice(s.Seed, hatchStream)
	var shares []float64
	for _, st := range stocks {
		shares = append(shares, st.share)
	}
	s.run = make([]salmon, max(perTag*s.Fish, leastRun))
	for i := range s.run {
		s.run[i] = newSalmon(d, &stocks[d.pick(shares)])
	}
}

func newSalmon(d dice, st *stock) salmon {
	f := salmon{stock: st, behaviour: Spawns, female: d.chance(0.5), kmPerSecond: d.between(0.5, 1.2) / hour, enters: never, exits: never, dies: never}
	f.age = 3 + d.pick([]float64{0.25, 0.45, 0.3})
	f.length = int(320 + 100*float64(f.age) + 45*d.NormFloat64())
	arrivalDay := -1.0
	for arrivalDay < 0 || arrivalDay >= strata*stratumDays {
		arrivalDay = math.Floor(st.peakDay + st.sdDays*d.NormFloat64())
	}
	f.arrives = math.Floor(arrivalDay*day + d.between(8*hour, 18*hour))
	f.setsOff = f.arrives + d.between(2*hour, 30*hour)
	if st.area == "" {
		f.behaviour = []Behaviour{Strays, DropsBack, NosesIn, Leaves}[d.pick([]float64{0.3, 0.15, 0.3, 0.25})]
		if f.behaviour == Leaves {
			f.enters = f.setsOff + fenceKm/f.kmPerSecond
			f.exits = f.enters + meanVisit
		}
		return f
	}
	if f.falseStart = d.chance(falseStartShare); f.falseStart {
		f.setsOff += day
	}
	f.enters = f.setsOff + fenceKm/f.kmPerSecond
	f.holds.from = f.setsOff + lowPoolKm/f.kmPerSecond
	f.holds.to = min(f.holds.from+meanHold*d.ExpFloat64(), freshet+d.between(0, 2*day))
	if d.chance(lateShare) {
		f.passesFalls = st.branch == mainStem && d.chance(0.6)
		return f
	}
	f.dies = f.holds.to + climb
	for range spawningStages {
		f.dies += meanSpawning / spawningStages * d.ExpFloat64()
	}
	if f.passesFalls = st.branch == mainStem && d.chance(0.15); f.passesFalls {
		f.dies += fallsTrip
	}
	if f.dies >= seasonEnd {
		f.dies = never
	}
	return f
}

const (
	// catchability is the share of the passing fish that an hour's netting in a stratum catches.
	catchability = 0.2 / 80
	// Live codes stay below 100 and leave a third unused, as a real order of tags does.
	liveCodes, codesPerFrequency = 99, 66
	leastFrequencies             = 3
	nominalBurst                 = 5.0
	// Makers stagger burst intervals in steps, so that two tags do not collide for ever.
	burstStep, burstSteps = 0.1, 5
	crystalError          = 50e-6
)

// transmitter is a radio tag.
type transmitter struct {
	channel int
	code    int32
	// Bursts come at phase plus whole multiples of interval, or of slowInterval if that is the dead signal.
	interval, slowInterval, phase float64
	// decibels is how much stronger it is than the usual tag.
	decibels float64
}

func newTransmitter(d dice, channel int, code int32) transmitter {
	steps := float64(d.IntN(2*burstSteps+1) - burstSteps)
	return transmitter{
		channel: channel, code: code, phase: d.between(0, nominalBurst), decibels: 2 * d.NormFloat64(),
		interval: (nominalBurst + burstStep*steps) * (1 + crystalError*d.NormFloat64()),
	}
}

func frequencies(n int) []decode.Frequency {
	const first, spacing = 149320, 40
	list := make([]decode.Frequency, n)
	for i := range list {
		list[i] = decode.Frequency(first + spacing*i)
	}
	return list
}

// order returns n tags spread over the channels, with codes drawn at random.
func order(d dice, n, channels int) []transmitter {
	codes := make([][]int, channels)
	for i := range codes {
		codes[i] = d.Perm(liveCodes)
	}
	tags := make([]transmitter, n)
	for i := range tags {
		tags[i] = newTransmitter(d, i%channels, int32(codes[i%channels][i/channels]+1))
	}
	return tags
}

// tag nets the run in time strata, and tags a random part of each stratum's catch.
func (s *season) tag() {
	d := newDice(s.Seed, tagStream)
	var chosen []*salmon
	for j := range strata {
		period := span{float64(j) * stratumDays * day, float64(j+1) * stratumDays * day}
		effort := math.Round(d.between(65, 95))
		var catch []*salmon
		for i := range s.run {
			if f := &s.run[i]; period.holds(f.arrives) && d.chance(catchability*effort) {
				catch = append(catch, f)
			}
		}
		d.Shuffle(len(catch), func(a, b int) { catch[a], catch[b] = catch[b], catch[a] })
		quota := min(s.Fish*(j+1)/strata-len(chosen), len(catch))
		chosen = append(chosen, catch[:quota]...)
		s.strata = append(s.strata, Stratum{s.time(period.from), s.time(period.to), len(catch), effort})
	}
	slices.SortStableFunc(chosen, func(a, b *salmon) int { return cmp.Compare(a.arrives, b.arrives) })
	s.fitRadios(d, chosen, vanishShare)
}

// fitRadios gives each of the fish a radio. A share of them vanish.
func (s *season) fitRadios(d dice, chosen []*salmon, vanish float64) {
	s.frequencies = frequencies(max(leastFrequencies, (len(chosen)+codesPerFrequency-1)/codesPerFrequency))
	for i, tag := range order(d, len(chosen), len(s.frequencies)) {
		f := chosen[i]
		tag.slowInterval = s.deadSignal.Burst.Seconds() * d.between(0.985, 1.015)
		if d.chance(vanish) {
			f.cutShort(Vanishes, 0)
			f.enters, f.holds = never, span{}
		}
		f.radio = newTagged(f, tag, fmt.Sprintf("F%03d", i+1))
		s.tagged = append(s.tagged, f.radio)
	}
}

// reuseTags gives the tags of a few early carcasses to fish that are tagged late.
func (s *season) reuseTags() {
	const (
		reusedShare = 0.04
		// lying is how long a carcass lies before its tag is fetched: long enough for a survey to find it.
		lying = 7 * day
	)
	next := len(s.tagged) - 1
	for _, first := range s.tagged {
		if float64(len(s.tagged)-1-next) >= reusedShare*float64(len(s.tagged)) {
			return
		}
		if second := s.tagged[next]; first.dies+lying+day < second.arrives && !first.washedOut && first.lost == never {
			first.recovered, first.handedIn = min(first.recovered, first.dies+lying), true
			second.transmitter = first.transmitter
			next--
		}
	}
}
