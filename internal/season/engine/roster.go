package engine

import (
	"math"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/river"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// roster is the study, arranged for looking up who sends a code and where a receiver was.
type roster struct {
	study *study.Study
	err   error
	river *river.River

	// subjects are the fish, in the study's order, and then the dead codes that several share.
	subjects []*subject
	byName   map[string]int
	// senders lists the subjects that send each code, live codes first.
	senders map[decode.Tag][]*subject
	// deployed counts the codes in use on each frequency.
	deployed map[decode.Frequency]int

	// places are the stations and then the surveys, each in the study's order.
	places []*tracks.Place
	// hosts marks the stations that have an antenna at another.
	hosts []bool
}

// subject is what one track is built for: a fish, a dead code that several share, or a decoy.
type subject struct {
	index int
	// fish is nil for a shared code or a decoy.
	fish    *study.Fish
	tag     decode.Tag
	tagging study.Tagging
	// deadTag is the fish's own dead code; it is zero if it has none or shares it.
	deadTag decode.Tag
	// sharers are the fish that send a shared code, and sharedCode is that code, for each of them.
	sharers    []*subject
	sharedCode *subject
	// from and to bound its signals, in Unix microseconds. To is not included.
	from, to int64
	// unreleased marks the codes of a fish over the time before it had them.
	unreleased bool

	sightings []*study.Sighting
	captures  []*study.Capture
	overrides []*study.Override
}

func (s *subject) tags() []decode.Tag {
	if s.deadTag == (decode.Tag{}) {
		return []decode.Tag{s.tag}
	}
	return []decode.Tag{s.tag, s.deadTag}
}

func (s *subject) active(at int64) bool { return s.from <= at && at < s.to }

// owns reports whether a row of a code with these senders is the subject's.
func (s *subject) owns(senders []*subject, at int64) bool {
	if s.unreleased {
		return s.active(at) && activeAt(senders, at) == nil
	}
	return senders == nil || activeAt(senders, at) == s
}

// readings returns those of a receiver's clock that can hold the subject's rows.
func (s *subject) readings() span {
	// slack allows for any zone. A clock that is more wrong than that only hides a tag that was there before.
	const slack = 15 * clockHour
	if s.unreleased {
		return span{decode.Clock(s.from) - slack, decode.Clock(s.to) + slack}
	}
	return span{store.Earliest, store.Latest}
}

func newRoster(s *study.Study) *roster {
	r := &roster{study: s, byName: map[string]int{}, senders: map[decode.Tag][]*subject{}, deployed: map[decode.Frequency]int{}}
	if r.river, r.err = river.New(s); r.err != nil {
		r.river = &river.River{}
	}
	r.listFish()
	r.listDeadCodes()
	for tag := range r.senders {
		r.deployed[tag.Frequency]++
	}
	r.places = slices.Clone(r.river.Stations)
	for _, survey := range s.Surveys {
		r.places = append(r.places, surveyPlace(survey))
	}
	for i, station := range s.Stations {
		r.hosts = append(r.hosts, slices.ContainsFunc(station.Antennas, func(a study.Antenna) bool { return s.AntennaStation(i, a.Name) != i }))
	}
	r.fileNotes()
	return r
}

func (r *roster) listFish() {
	for i := range r.study.Fish {
		f := &r.study.Fish[i]
		sub := &subject{index: i, fish: f, tag: f.Tag, tagging: f.Tagging, from: f.Released.UnixMicro(), to: math.MaxInt64}
		if !f.Ended.IsZero() {
			sub.to = f.Ended.UnixMicro()
		}
		r.subjects, r.byName[f.Name] = append(r.subjects, sub), i
		r.senders[f.Tag] = append(r.senders[f.Tag], sub)
	}
}

func (r *roster) listDeadCodes() {
	var order []decode.Tag
	users := map[decode.Tag][]*subject{}
	for _, sub := range r.subjects {
		if tag, ok := sub.fish.DeadTag(); ok {
			if users[tag] == nil {
				order = append(order, tag)
			}
			users[tag] = append(users[tag], sub)
		}
	}
	for _, tag := range order {
		fish := users[tag]
		// One tag in several fish, one after another, shares nothing.
		if !slices.ContainsFunc(fish, func(sub *subject) bool { return sub.tag != fish[0].tag }) {
			for _, sub := range fish {
				sub.deadTag = tag
			}
			r.senders[tag] = append(r.senders[tag], fish...)
			continue
		}
		shared := &subject{index: len(r.subjects), tag: tag, tagging: fish[0].tagging, sharers: fish, from: math.MaxInt64}
		for _, sub := range fish {
			shared.from, shared.to = min(shared.from, sub.from), max(shared.to, sub.to)
			sub.sharedCode = shared
		}
		r.subjects, r.senders[tag] = append(r.subjects, shared), append(r.senders[tag], shared)
	}
}

// fileNotes hands each sighting, capture and override to its fish.
func (r *roster) fileNotes() {
	s := r.study
	for i := range s.Sightings {
		note := &s.Sightings[i]
		sub := r.sender(note.Tag, note.Time.UnixMicro())
		if sub == nil && note.DateOnly {
			sub = r.sender(note.Tag, note.Time.AddDate(0, 0, 1).UnixMicro()-1)
		}
		if sub != nil {
			sub.sightings = append(sub.sightings, note)
		}
	}
	for i := range s.Captures {
		if fish, ok := r.byName[s.Captures[i].Fish]; ok {
			r.subjects[fish].captures = append(r.subjects[fish].captures, &s.Captures[i])
		}
	}
	for i := range s.Overrides {
		if fish, ok := r.byName[s.Overrides[i].Fish]; ok {
			r.subjects[fish].overrides = append(r.subjects[fish].overrides, &s.Overrides[i])
		}
	}
}

// sender returns who was sending a code at an instant, or nil.
func (r *roster) sender(tag decode.Tag, at int64) *subject { return activeAt(r.senders[tag], at) }

func activeAt(senders []*subject, at int64) *subject {
	for _, sub := range senders {
		if sub.active(at) {
			return sub
		}
	}
	return nil
}

func (r *roster) kindOf(tag decode.Tag) tracks.CodeKind {
	switch {
	case r.senders[tag] != nil:
		return tracks.Deployed
	case slices.Contains(r.study.TestTags, tag):
		return tracks.Beacon
	}
	return tracks.Decoy
}

func surveyPlace(s study.Survey) *tracks.Place {
	p := &tracks.Place{Name: s.Name, Location: tracks.Nowhere(), Survey: true}
	for _, word := range []string{"aerial", "air", "flight", "heli", "plane", "wing"} {
		p.Aerial = p.Aerial || strings.Contains(strings.ToLower(s.Kind), word)
	}
	if p.Area = s.Area; s.Role == study.Outside {
		p.Zone = tracks.Outside
	}
	return p
}

// surveyAt returns the index in the study of the survey under way at t, or -1.
func (r *roster) surveyAt(t time.Time) int {
	surveys := r.study.Surveys
	i := sort.Search(len(surveys), func(i int) bool { return surveys[i].Start.After(t) }) - 1
	if i < 0 || !t.Before(surveys[i].End) {
		return -1
	}
	return i
}

// itinerary numbers the places of one track. It adds days to the roster's, as they come.
type itinerary struct {
	roster *roster
	places []*tracks.Place
	// The last survey looked up holds from from up to to.
	from, to int64
	last     int
}

func (r *roster) itinerary() itinerary { return itinerary{roster: r, places: slices.Clip(r.places)} }

// place returns the index of the place where a row was logged, or -1 for a mobile receiver on no survey.
func (it *itinerary) place(p study.Placement, antenna string) int {
	r := it.roster
	switch {
	case p.Station >= 0 && !r.hosts[p.Station]:
		return p.Station
	case p.Station >= 0:
		return r.study.AntennaStation(p.Station, antenna)
	case it.from <= p.At && p.At < it.to:
		return it.last
	}
	var survey study.Survey
	if t := time.UnixMicro(p.At); len(r.study.Surveys) == 0 {
		survey = season.SurveyOfDay(t.In(r.study.Zone))
		it.last = it.named(survey)
	} else if i := r.surveyAt(t); i >= 0 {
		survey, it.last = r.study.Surveys[i], len(r.river.Stations)+i
	} else {
		return -1
	}
	it.from, it.to = survey.Start.UnixMicro(), survey.End.UnixMicro()
	return it.last
}

// named returns the index of a survey, adding it if it is new.
func (it *itinerary) named(survey study.Survey) int {
	i := slices.IndexFunc(it.places, func(p *tracks.Place) bool { return p.Survey && p.Name == survey.Name })
	if i < 0 {
		i, it.places = len(it.places), append(it.places, surveyPlace(survey))
	}
	return i
}

// sighting turns a field note into an encounter.
func (it *itinerary) sighting(sub *subject, note *study.Sighting) tracks.Encounter {
	r := it.roster
	i := slices.IndexFunc(r.river.Stations, func(p *tracks.Place) bool { return p.Name == note.Station })
	if i < 0 && note.Survey != "" {
		i = it.named(study.Survey{Name: note.Survey})
	}
	if i < 0 {
		i = it.place(study.Placement{At: note.Time.UnixMicro(), Station: -1}, "")
	}
	if i < 0 {
		i = it.named(season.SurveyOfDay(note.Time))
	}
	place, signal := it.places[i], tracks.Live
	if note.Dead || sub.fish == nil || note.Tag != sub.tag {
		signal = tracks.Dead
	}
	where := place.Location
	if place.Survey {
		where = r.river.Noted(place, note)
	}
	e := tracks.Sighting(place, where, note.Time, signal)
	e.AllDay = note.DateOnly
	return e
}
