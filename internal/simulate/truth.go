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

	Outages []Outage
	// Logs are the receiver files, by receiver and then in the order of download.
	Logs []Log
}

// Fish is the truth about a tagged fish. A time at which nothing happened is zero.
type Fish struct {
	Name      string
	Tag       decode.Tag
	Behaviour Behaviour
	// Fate and Mark are as `redd fates` should give them at the season's end.
	Fate string
	Mark bool
	// Knowable says whether the logs and captures hold enough to tell Fate.
	Knowable                bool
	Released, Entered, Died time.Time
	// Area is where it spawned; it is empty for a fish that did not.
	Area string
	// Stratum is the index in Strata of its release.
	Stratum int
	Burst   time.Duration
	// Rested fish sent the dead signal while alive. Drifted ones moved while dead.
	PassedBoundary, Rested, Drifted bool
	Passages                        []Passage
}

// Passage is a live fish passing a station.
type Passage struct {
	Station  string
	Time     time.Time
	Upstream bool
	// Listening is false if the station was down.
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
	FromFish      Origin = "fish"
	FromTestTag   Origin = "test_tag"
	FromNoise     Origin = "noise"
	FromCollision Origin = "collision" // bursts that overlapped
	FromMisread   Origin = "misread"   // a faint burst, logged as another code or as none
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

func (f *salmon) fate() string {
	switch f.behaviour {
	case Vanishes:
		return "not_detected"
	case Strays, DropsBack:
		return "outside"
	case NosesIn:
		return "nosed_in"
	case Leaves:
		return "left"
	}
	if f.dies == never {
		return "alive"
	}
	return "dead"
}

func (s *season) tagOf(channel int, code int32) decode.Tag {
	return decode.Tag{Frequency: s.frequencies[channel], Code: code}
}

func (s *season) truth() Truth {
	t := Truth{Seined: s.seined, Strata: s.strata, Captures: s.captures}
	for i := range stocks {
		area := Area{Name: stocks[i].area, Weir: stocks[i].weir}
		for j := range s.run {
			if f := &s.run[j]; f.stock == &stocks[i] {
				area.Abundance++
				if f.behaviour == Spawns {
					area.Spawners++
				}
			}
		}
		if area.Name != "" {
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
		Name: f.name, Tag: s.tagOf(f.channel, f.code), Behaviour: f.behaviour, Fate: f.fate(), Mark: f.behaviour == Spawns,
		Released: s.time(f.arrives), Entered: s.time(f.enters), Died: s.time(f.dies),
		Stratum: int(f.arrives / day / stratumDays), Burst: time.Duration(f.interval * float64(time.Second)),
		PassedBoundary: f.passesFalls, Rested: f.rests, Drifted: f.drifts,
	}
	if fish.Mark {
		fish.Area = f.stock.area
	}
	for _, c := range s.crossings(f, 0) {
		fish.Passages = append(fish.Passages, Passage{sites[c.site].name, s.time(c.t), c.upstream, !s.listeners[c.site].down(c.t)})
	}
	return fish
}
