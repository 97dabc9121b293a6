package simulate

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// Mishaps is a set of the things that go wrong on a real river.
type Mishaps uint32

// The mishaps, in the order that they are dealt. Each is described at its function.
const (
	AwayAndBack Mishaps = 1 << iota
	Guarding
	Kelts
	Harvest
	ReleasesInside
	ShedTags
	BoatRides
	TagLoss
	Flood
	TaggingBoat
	BraidedMouth
	DeepChannel
	FailingBatteries
	ForeignTags
	LongOutages
	StaleDownloads
	ShortTracking

	// Messy is every mishap that the season's design allows.
	Messy Mishaps = 1<<iota - 1

	// gearMishaps can befall any study.
	gearMishaps = DeepChannel | FailingBatteries | ForeignTags | LongOutages | StaleDownloads | ShortTracking
)

// mishapNames follow the order of the constants.
var mishapNames = []string{
	"away-and-back", "guarding", "kelts", "harvest", "releases-inside", "shed-tags", "boat-rides", "tag-loss", "flood", "tagging-boat",
	"braided-mouth", "deep-channel", "failing-batteries", "foreign-tags", "long-outages", "stale-downloads", "short-tracking",
}

// ParseMishaps returns the set with these names.
func ParseMishaps(names ...string) (Mishaps, error) {
	var set Mishaps
	for _, name := range names {
		i := slices.Index(mishapNames, name)
		if i < 0 {
			return 0, fmt.Errorf("no mishap is called %q: give any of %s", name, strings.Join(mishapNames, ", "))
		}
		set |= 1 << i
	}
	return set, nil
}

// Has reports whether the two sets share a mishap.
func (m Mishaps) Has(other Mishaps) bool { return m&other != 0 }

// Each lists the set's mishaps one by one.
func (m Mishaps) Each() []Mishaps {
	var list []Mishaps
	for i := range mishapNames {
		if m.Has(1 << i) {
			list = append(list, 1<<i)
		}
	}
	return list
}

// String gives the names, with spaces between.
func (m Mishaps) String() string {
	var names []string
	for _, one := range m.Each() {
		names = append(names, mishapNames[bits.TrailingZeros32(uint32(one))])
	}
	return strings.Join(names, " ")
}

// deal lets a mishap happen if the season has it, with dice of its own.
func (s *season) deal(m Mishaps, happen func(dice)) {
	if s.Mishaps.Has(m) {
		happen(newDice(s.Seed, mishapStream+uint64(m)))
	}
}

// upsetLives rewrites what fish and tags did, from the moment of each mishap on.
func (s *season) upsetLives() {
	s.deal(AwayAndBack, s.goAwayAndBack)
	s.deal(Guarding, s.guardRedds)
	s.deal(Kelts, s.sendKeltsToSea)
	s.deal(Harvest, s.harvest)
	// A tag shed at the mouth is never heard, and so is no more than a fish that vanished.
	s.deal(ReleasesInside|ShedTags, s.tagInside)
	s.deal(ReleasesInside, s.fallBack)
	s.deal(ShedTags, s.shedAtRelease)
	s.deal(BoatRides, s.netInEstuary)
	s.deal(TagLoss, s.loseTags)
	s.deal(Flood, s.flood)
	s.deal(TaggingBoat, s.boatTagsDown)
}

// upsetRadios changes what can be heard, and leaves the fish as they were.
func (s *season) upsetRadios() {
	s.deal(BraidedMouth, s.takeTheSlough)
	s.deal(DeepChannel, s.swimDeep)
	s.deal(FailingBatteries, s.runBatteriesDown)
	s.deal(ForeignTags, s.addForeignTags)
	s.deal(LongOutages, s.breakStations)
	s.deal(StaleDownloads, s.skipDownloads)
}
