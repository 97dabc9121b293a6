package tracks

import (
	"cmp"
	"slices"
	"time"
)

// Tag is everything known of one transmitter while it was in one fish.
type Tag struct {
	// Burst is the stated interval between live bursts; 0 if it is to be learnt.
	Burst time.Duration
	// SlowBurst is the interval of a motionless tag, where that is its dead signal.
	SlowBurst time.Duration
	// DeadCode says that the hits with a [Dead] signal carry another code than the live ones.
	DeadCode bool
	// Shared says that other tags send this code too, so that it can be in many places at once.
	// Each pass of a survey is then a fix of its own.
	Shared bool

	Logs   []Log
	Places []*Place
	// Sightings are trusted, and join the track as they are.
	Sightings []Encounter

	Released time.Time
	// ReleaseSite may be nil.
	ReleaseSite *Location

	// MaxKmPerDay is the fastest that the fish can swim. It matters here only if it is above 20 km/h.
	MaxKmPerDay float64
	// River may be nil, which means [Unmapped].
	River River
	// Echoes, if set, reports whether the hits of Logs[log] at these times merely follow another tag's
	// bursts; see [Follows]. It is asked only of a short stay that would decide a fate by itself.
	Echoes func(log int, times []int64) bool
}

// Track is where and when a tag was really heard.
type Track struct {
	// Encounters are in order of their start. Their times are in the zone of [Tag.Released].
	Encounters []Encounter
	// Doubtful are the rejected hits that a model of the whole history may yet believe, in order. Each is Weak.
	Doubtful []Encounter
	// Burst is the interval learnt from the tag's own runs; 0 if they were too few.
	// It is far from the stated one where the hits were rejected for that.
	Burst time.Duration
	// Hits counts the rows by the reason that they were given.
	Hits [Accepted + 1]int
}

// Encounter is a visit to a station, or a fix on a survey.
type Encounter struct {
	Place *Place
	// Location is the station's, or that of a fix's strongest hit near the river.
	Location
	First, Last time.Time
	// Peak is the time of the strongest hit, and Power its power.
	Peak  time.Time
	Power int
	// Hits counts bursts, those within summarised rows too. It is 0 for a sighting.
	Hits int
	// Spells divide the encounter by the tag's signal. There is at least one.
	Spells []Spell
	// ErrorKm is about how far from Location the fish may have been.
	ErrorKm float64
	// Arrived and Departed are the sides of a station on which a visit began and ended.
	Arrived, Departed Side
	// Overlap marks a visit during which another station heard the fish too.
	Overlap bool
	// Weak marks an encounter that is believed only because the rest of the track supports it.
	Weak bool
	// Evidence is the log of the likelihood ratio of tag to noise, per second in which the encounter might have begun.
	// It is 0 if it is unknown.
	Evidence float64
	// Sighted marks a field note, and AllDay one that gives a date with no time of day.
	Sighted, AllDay bool
}

// Spell is a stretch of an encounter with one signal.
type Spell struct {
	First, Last time.Time
	Hits        int
	Signal      Signal
}

// Sighting returns the encounter for a field note.
func Sighting(place *Place, where Location, at time.Time, signal Signal) Encounter {
	return Encounter{
		Place: place, Location: where, First: at, Last: at, Peak: at, Sighted: true,
		ErrorKm: place.ErrorKm(), Spells: []Spell{{First: at, Last: at, Signal: signal}},
	}
}

// Direction is the way that a visit passed its station: [NoSide] unless it came on one side and left on the other.
func (e *Encounter) Direction() Side {
	if e.Arrived == NoSide || e.Arrived == e.Departed {
		return NoSide
	}
	return e.Departed
}

// Builder builds tracks one after another, reusing its memory. The zero value is ready to use.
type Builder struct {
	filter filter
}

// Build sets the Reason of each of the tag's hits, and returns the track that the confirmed ones make.
// Its time is linear in the number of hits.
func Build(tag Tag) Track { return new(Builder).Build(tag) }

// Build is as the function of that name.
func (b *Builder) Build(tag Tag) Track {
	if tag.River == nil {
		tag.River = Unmapped{}
	}
	live, slow := tag.beats()
	b.filter.deadCode, b.filter.shared = tag.DeadCode, tag.Shared
	runs := make([][]run, len(tag.Logs))
	for i := range tag.Logs {
		runs[i] = b.filter.find(&tag.Logs[i], live, slow)
	}
	b.findArrival(&tag, runs, live, slow)
	var contacts []*contact
	for i := range tag.Logs {
		contacts = tag.appendContacts(contacts, i, runs[i])
	}
	b.filter.hits = nil
	slices.SortStableFunc(contacts, func(a, b *contact) int { return cmp.Compare(a.first, b.first) })
	contacts, rejected := tag.plausible(contacts)

	track := Track{Encounters: tag.encounters(contacts, tag.Sightings)}
	track.Doubtful = tag.doubtful(rejected, track.Encounters)
	for _, log := range tag.Logs {
		for i := range log.Hits {
			track.Hits[log.Hits[i].Reason]++
		}
	}
	const manyHits = 50
	if !live.learnt && !slow.learnt && tag.Burst > 0 && track.Hits[WrongInterval]+track.Hits[OffBeat]+track.Hits[Lone] >= manyHits {
		live = otherBeat(tag.Logs, slow)
	}
	if live.learnt {
		track.Burst = time.Duration(live.period * float64(time.Second)).Round(time.Millisecond)
	}
	return track
}

// findArrival is for a code whose interval was learnt inside the study area, and fits nothing at its entries or outside.
// A tag of another study that lives there can have far more hits than the fish. So if those stations show
// an interval of their own, the logs with no firm run are read again by it.
func (b *Builder) findArrival(t *Tag, runs [][]run, live, slow beat) {
	if !live.learnt || t.Burst == 0 {
		return
	}
	var outer []Log
	for i, log := range t.Logs {
		if len(log.Hits) == 0 || t.Places[log.Hits[0].Place].Survey {
			continue
		}
		if zone := t.Places[log.Hits[0].Place].Zone; zone == Entry || zone == Outside {
			if anyFirm(runs[i]) {
				return
			}
			outer = append(outer, log)
		}
	}
	own := learnBeat(outer, t.Burst.Seconds(), slow)
	for i := range t.Logs {
		if own.learnt && !anyFirm(runs[i]) {
			runs[i] = b.filter.find(&t.Logs[i], own, slow)
		}
	}
}

func anyFirm(runs []run) bool { return slices.ContainsFunc(runs, func(r run) bool { return r.firm() }) }

// encounters returns the visits and fixes that some contacts make, with some sightings, in order.
func (t *Tag) encounters(contacts []*contact, sightings []Encounter) []Encounter {
	all := slices.Concat(t.visits(contacts), t.fixes(contacts), sightings)
	slices.SortStableFunc(all, func(a, b Encounter) int { return a.First.Compare(b.First) })
	return all
}

func (t *Tag) beats() (live, slow beat) {
	if t.Shared {
		return statedBeat(t.Burst.Seconds()), beat{}
	}
	live = learnBeat(t.Logs, t.Burst.Seconds(), beat{period: t.SlowBurst.Seconds()})
	if t.SlowBurst > 0 {
		slow = learnBeat(t.Logs, t.SlowBurst.Seconds(), live)
	}
	return live, slow
}

func (t *Tag) time(micros int64) time.Time { return time.UnixMicro(micros).In(t.Released.Location()) }
