package simulate

import (
	"path/filepath"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study"
)

// Truth is what really happened in a season.
type Truth struct {
	// Fish are those with radio tags, in the order of tags.csv.
	Fish []Fish
	// Escapement counts the fish that entered and stayed. Petersen estimates it.
	Escapement int
	// Seined counts the fish that were in the pools on at least one day of seining. It is POPAN's N.
	Seined int
	Areas  []Area

	// Strata and Captures are the rows of effort.csv and captures.csv.
	Strata   []Stratum
	Captures []study.Capture

	// Samples says which fish were marks for each sample.
	Samples []Sample

	// Plain and Timing are a Wheel season's. Timing counts the fish that passed the second wheel on each day from Start.
	Plain  PlainTags
	Start  time.Time
	Timing []int
	// Reaches are a Smolts season's.
	Reaches []Reach

	// Unread lists the time after a station's last download.
	Outages, Unread []Outage
	// Logs are the receiver files, by receiver and then in the order of download.
	Logs []Log
}

// PlainTags counts the marks that had no radio, and those of them that did not drop out.
type PlainTags struct{ Released, Stayed int }

// Reach is the river from a release site or a station down to the next station.
type Reach struct {
	From, To string
	// Survival is each fish's chance. Entered and Survived count what came of it.
	Survival          float64
	Entered, Survived int
}

// Fish is the truth about a tagged fish. A time at which nothing happened is zero.
type Fish struct {
	Name      string
	Tag       decode.Tag
	Behaviour Behaviour
	// Fate and Mark are as `redd fates` should give them at the season's end.
	Fate string
	Mark bool
	// Alike lists other fates that no log could tell from Fate.
	Alike []string
	// Mishaps are those that befell it.
	Mishaps Mishaps
	// Knowable says whether the logs and captures hold enough to tell Fate.
	Knowable                bool
	Released, Entered, Died time.Time
	// Left is when it went out for good or was harvested, Lost when its tag parted from it, and RanDown when its battery failed.
	Left, Lost, RanDown time.Time
	// Residence is the time that it was alive inside, up to the season's end.
	Residence time.Duration
	// Area is where it spawned; it is empty for a fish that did not.
	Area string
	// Stratum is the index in Strata of its release.
	Stratum int
	Burst   time.Duration
	// Rested fish sent the dead signal while alive. Drifted ones moved while dead.
	PassedBoundary, Rested, Drifted bool
	Passages                        []Passage
}

// Is reports whether a fate is right for the fish.
func (f *Fish) Is(fate string) bool { return fate == f.Fate || slices.Contains(f.Alike, fate) }

// Passage is a live fish passing a station.
type Passage struct {
	Station  string
	Time     time.Time
	Upstream bool
	// Listening is false if the station was down, or was not downloaded afterwards.
	Listening bool
}

// Area is a spawning population.
type Area struct {
	Name string
	// Abundance counts its fish at the tagging site, which is what the populations method estimates.
	Abundance int
	// Spawners counts those that reached it. A weir counts them all.
	Spawners int
	Weir     bool
}

// Stratum is a period of netting at the tagging site. End is the start of the next.
type Stratum struct {
	Start, End time.Time
	Catch      int
	Effort     float64
}

// Outage is a time when a station was not listening.
type Outage struct {
	Receiver, Station string
	From, To          time.Time
}

// Origin is what caused a row of a log.
type Origin string

// The origins. Only FromFish is a true hit.
const (
	FromFish        Origin = "fish"
	FromTestTag     Origin = "test_tag"
	FromNoise       Origin = "noise"
	FromCollision   Origin = "collision"    // bursts that overlapped
	FromMisread     Origin = "misread"      // a faint burst, logged as another code or as none
	FromTaggingBoat Origin = "tagging_boat" // a tag that is not yet in its fish
	FromForeignTag  Origin = "foreign_tag"  // another study's fish
)

// Log is a receiver file.
type Log struct {
	// Path is the file's place in the study folder. Its last element is unique.
	Path     string
	Receiver string
	// Hits are in the order of their lines.
	Hits []Hit
}

// Hit is the truth about a row of a log.
type Hit struct {
	Line   int
	Tag    decode.Tag
	Origin Origin
	// Fish names the sender of a true hit.
	Fish string
}

// Hit looks up a row by its line and the last element of its file's name.
func (t *Truth) Hit(file string, line int) (Hit, bool) {
	name := filepath.Base(file)
	for _, log := range t.Logs {
		if filepath.Base(log.Path) == name {
			if i, found := slices.BinarySearchFunc(log.Hits, line, func(h Hit, line int) int { return h.Line - line }); found {
				return log.Hits[i], true
			}
		}
	}
	return Hit{}, false
}

func (f *tagged) fate() (fate string, alike []string) {
	switch b := f.behaviour; {
	case b == Vanishes:
		return "not_detected", nil
	case b == Strays, b == DropsBack:
		return "outside", nil
	case b == NosesIn:
		return "nosed_in", nil
	case b == Harvested && f.reported:
		return "harvested", nil
	case b == Harvested, b == Netted:
		return "harvested", []string{"removed", "tag_lost"}
	case f.lost != never:
		return "tag_lost", nil
	case f.exits != never:
		return "left", nil
	case f.dies == never:
		return "alive", nil
	}
	return "dead", nil
}

func (s *season) tagOf(channel int, code int32) decode.Tag {
	return decode.Tag{Frequency: s.frequencies[channel], Code: code}
}

func (s *season) truth() Truth {
	t := Truth{Seined: s.seined, Strata: s.strata, Captures: s.captures, Plain: s.plain, Start: s.start, Timing: s.timing, Reaches: s.reaches}
	for _, d := range s.draws {
		t.Samples = append(t.Samples, s.truthOfSample(d))
	}
	for i := range stocks {
		area := Area{Name: stocks[i].area, Weir: stocks[i].weir && s.design == Salmon}
		for j := range s.run {
			if f := &s.run[j]; f.stock == &stocks[i] {
				area.Abundance++
				if f.behaviour == Spawns {
					area.Spawners++
				}
			}
		}
		if area.Name != "" && s.direction == "" {
			t.Areas, t.Escapement = append(t.Areas, area), t.Escapement+area.Spawners
		}
	}
	for _, f := range s.tagged {
		t.Fish = append(t.Fish, s.truthOf(f))
	}
	return t
}

func (s *season) truthOf(f *tagged) Fish {
	fish := Fish{
		Name: f.name, Tag: s.tagOf(f.channel, f.code), Behaviour: f.behaviour, Mishaps: f.mishaps,
		Released: s.time(f.released), Entered: s.time(f.enters), Died: s.time(f.dies), Left: s.time(f.exits), Lost: s.time(f.lost),
		Stratum: int(f.arrives / day / stratumDays), Burst: time.Duration(f.interval * float64(time.Second)),
		PassedBoundary: f.passesFalls, Rested: f.rests, Drifted: f.drifts,
	}
	fish.Fate, fish.Alike = f.fate()
	fish.Mark = fish.Fate == "alive" || fish.Fate == "dead"
	if f.behaviour == Spawns && f.lost == never {
		fish.Area = f.stock.area
	}
	if f.runsDown < seasonEnd {
		fish.RanDown = s.time(f.runsDown)
	}
	if f.enters != never && f.behaviour != DiesOfHandling {
		fish.Residence = time.Duration(min(f.dies, f.exits, seasonEnd)-f.enters-(f.away.to-f.away.from)) * time.Second
	}
	for _, c := range s.crossings(f, 0) {
		l := s.listeners[c.site]
		fish.Passages = append(fish.Passages, Passage{l.site.name, s.time(c.t), c.upstream, !l.down(c.t) && c.t < l.lastDownload()})
	}
	return fish
}
