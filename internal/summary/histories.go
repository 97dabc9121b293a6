package summary

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// Source is what counts as an encounter.
type Source string

// The sources. The zero value is Both.
const (
	Both      Source = "both"
	Telemetry Source = "telemetry"
	Captures  Source = "captures"
)

// HistoryOptions choose what goes into encounter histories. The zero value takes everything, week by week.
type HistoryOptions struct {
	Occasions string   `default:"week" placeholder:"WHICH" help:"week (the default), day, a length such as 3d, surveys, captures or stations; or a list of stations, or of surveys, dates and spans FROM..TO."`
	Source    Source   `enum:"both,telemetry,captures" default:"both" help:"What counts as an encounter: telemetry, captures or both."`
	Samples   []string `name:"sample" placeholder:"NAME" help:"Use only these samples of captures.csv."`
	By        string   `placeholder:"COLUMN" help:"Group the fish by this column of tags.csv or captures.csv, or by area."`
	Release   bool     `help:"Begin with the release of the radio-tagged fish, as an occasion of its own."`
}

// Histories is the result of `redd histories`.
type Histories struct {
	Histories []History         `json:"histories"`
	Occasions []Occasion        `json:"occasions"`
	Warnings  []finding.Finding `json:"warnings" table:"-"`
}

// History is the record of one fish, or of Count unnamed ones.
type History struct {
	Fish string `json:"fish"`
	// History has a 1 for each occasion on which the fish was found alive, and otherwise a 0.
	History string `json:"history"`
	Group   string `json:"group"`
	Count   int    `json:"count"`
	// Lost says that it could not be encountered again after its last 1.
	Lost bool `json:"lost"`
}

// The kinds of finding about histories.
const (
	capturesLeftOut   finding.Kind = "captures_left_out"
	mixedEncounters   finding.Kind = "mixed_encounters"
	untimedRelease    finding.Kind = "untimed_release"
	branchedOccasions finding.Kind = "branched_occasions"
)

var errNoEncounters = errors.New("no fish was found alive on any of these occasions")

// subject is a fish with all that might go into its history.
type subject struct {
	History
	radio    *season.Fish
	course   marks.Course
	heard    []*tracks.Encounter
	captures []study.Capture
}

// HistoriesOf makes the encounter histories of the fish that were found alive on at least one occasion.
func HistoriesOf(season *season.Season, o HistoryOptions) (Histories, error) {
	var h Histories
	captures, err := h.chooseCaptures(season, o)
	if err != nil {
		return h, err
	}
	grouping, err := newGrouping(o.By, season, captures)
	if err != nil {
		return h, err
	}
	subjects := subjectsOf(season, captures, o.Source, grouping)
	var times []time.Time
	for _, s := range subjects {
		for _, e := range s.heard {
			times = append(times, e.First, s.lastAlive(e))
		}
		for _, c := range s.captures {
			times = append(times, c.Time)
		}
	}
	if h.Occasions, err = occasionsOf(o.Occasions, season, captures, times); err != nil {
		return h, err
	}
	if o.Release {
		h.Occasions = slices.Insert(h.Occasions, 0, h.releaseOccasion(season))
	}
	h.fill(subjects)
	if len(h.Histories) == 0 {
		return h, errNoEncounters
	}
	h.checkStations(season)
	return h, nil
}

// releaseOccasion spans the days of release, if they all come before the first occasion's middle. Otherwise it has no time.
func (h *Histories) releaseOccasion(s *season.Season) Occasion {
	o, first := Occasion{Name: "release", kind: release}, h.Occasions[0]
	if first.From.IsZero() {
		return o
	}
	for i := range s.Fish {
		if day := calendar.StartOfDay(s.Fish[i].Released); s.Known(s.Fish[i].Released) {
			o.From = calendar.Earlier(cmp.Or(o.From, day), day)
			o.To = calendar.Later(o.To, day.AddDate(0, 0, 1))
		}
	}
	// spread is the share of the first interval over which releases may lie, for one time to stand for them all.
	const spread = 0.5
	switch interval := midway(first.From, first.To).Sub(midway(o.From, o.To)); {
	case o.From.IsZero():
	case interval <= 0 || o.To.After(first.To):
		h.Warnings = append(h.Warnings, finding.New(untimedRelease, "the releases do not all come before the first occasion, so no intervals between occasions are written").
			Mend("give them to the model", "--intervals"))
		o.From, o.To = time.Time{}, time.Time{}
	case calendar.Days(o.From, o.To)-1 > spread*interval.Hours()/24:
		h.Warnings = append(h.Warnings, finding.New(untimedRelease, "the releases span %.0f days, and the first interval runs from their middle", calendar.Days(o.From, o.To)))
	}
	return o
}

// chooseCaptures returns the rows of live fish that can go into a history.
func (h *Histories) chooseCaptures(season *season.Season, o HistoryOptions) ([]study.Capture, error) {
	var known sheet.Names
	for _, c := range season.Study.Captures {
		known.Add(c.Sample)
	}
	samples, err := marks.Pick(season.Study, known, o.Samples)
	if err != nil {
		return nil, err
	}
	var rows []study.Capture
	var undated, unnamed int
	for _, c := range season.Study.Captures {
		switch {
		case c.Outcome == study.Carcass, c.Count == 0, len(samples) > 0 && samples.Index(c.Sample) < 0, !season.Known(c.Time):
		case c.Time.IsZero():
			undated += c.Count
		case c.Marked && c.Fish == "":
			unnamed += c.Count
		default:
			rows = append(rows, c)
		}
	}
	if o.Source != Telemetry {
		h.warnOf(undated, "captures have no date, and are left out")
		h.warnOf(unnamed, "recaptures name no fish, and are left out")
	}
	return rows, nil
}

func (h *Histories) warnOf(count int, what string) {
	if count > 0 {
		h.Warnings = append(h.Warnings, finding.New(capturesLeftOut, "%d %s", count, what))
	}
}

func subjectsOf(season *season.Season, captures []study.Capture, source Source, grouping grouping) []*subject {
	var subjects []*subject
	named := map[string]*subject{}
	for i := range season.Fish {
		f := &season.Fish[i]
		if !season.Known(f.Released) {
			continue
		}
		s := &subject{History: History{Fish: f.Name, Group: grouping.of(f), Count: 1}, radio: f, course: marks.CourseOf(f)}
		if source != Captures {
			s.heard = living(f)
		}
		subjects, named[f.Name] = append(subjects, s), s
	}
	if source == Telemetry {
		captures = nil
	}
	for _, c := range captures {
		s := named[c.Fish]
		if s == nil || c.Fish == "" {
			// A fish with no name could never be known again.
			s = &subject{History: History{Fish: c.Fish, Count: c.Count, Lost: c.Fish == ""}}
			subjects, named[c.Fish] = append(subjects, s), s
		}
		s.captures, s.Group = append(s.captures, c), cmp.Or(s.Group, c.Covariates.Get(grouping.column))
	}
	for _, s := range subjects {
		s.Group = grouping.name(s.Group)
	}
	return subjects
}

// lastAlive cuts short an encounter during which the fish died.
func (s *subject) lastAlive(e *tracks.Encounter) time.Time {
	if s.radio.DeadAt(e) && s.radio.LastAlive.Before(e.Last) && s.radio.LastAlive.After(e.First) {
		return s.radio.LastAlive
	}
	return e.Last
}

// heardOn reports whether telemetry found the fish on an occasion. Other than at a chosen station, it must have been inside.
func (s *subject) heardOn(o *Occasion) bool {
	return slices.ContainsFunc(s.heard, func(e *tracks.Encounter) bool {
		inside := e.Zone != tracks.Outside && s.course.InsideDuring(e.First, e.Last)
		return (inside || o.kind == station) && o.hears(e, s.lastAlive(e))
	})
}

// takenOn reports whether the fish was taken from the river during an occasion.
func (s *subject) takenOn(o *Occasion) bool {
	if f := s.radio; f != nil && (f.Fate == fate.Harvested || f.Fate == fate.Removed) && o.holds(f.Gone) {
		return true
	}
	return slices.ContainsFunc(s.captures, func(c study.Capture) bool { return c.Outcome == study.Removed && o.holds(c.Time) })
}

func (h *Histories) fill(subjects []*subject) {
	var anyHeard, anyUntagged bool
	var between, nameless int
	for _, s := range subjects {
		digits, used := []byte(strings.Repeat("0", len(h.Occasions))), 0
		for j := range h.Occasions {
			o := &h.Occasions[j]
			o.Occasion = j + 1
			heard, before := s.heardOn(o), used
			for _, c := range s.captures {
				// A capture with only a date belongs to an occasion that begins later on that day.
				if o.holds(c.Time) || c.DateOnly && used < len(s.captures) && o.kind != release && !o.From.IsZero() && calendar.StartOfDay(o.From).Equal(c.Time) {
					used++
				}
			}
			if heard || used > before || o.kind == release && s.radio != nil {
				digits[j], o.Fish, anyHeard = '1', o.Fish+s.Count, anyHeard || heard
				s.Lost = s.Fish == "" || s.takenOn(o)
			}
		}
		between += max(len(s.captures)-used, 0) * s.Count
		if s.History.History = string(digits); slices.Contains(digits, '1') {
			h.Histories, anyUntagged = append(h.Histories, s.History), anyUntagged || s.radio == nil
			if s.Fish == "" && s.captures[0].Outcome == study.Released {
				nameless += s.Count
			}
		}
	}
	if h.Occasions[len(h.Occasions)-1].kind != station {
		h.warnOf(between, "captures fall on no occasion, and are left out")
	}
	h.warnOf(nameless, "fish were released with no name, and count as lost on capture")
	if anyHeard && anyUntagged {
		h.Warnings = append(h.Warnings, finding.New(mixedEncounters, "fish with radio tags are far easier to find than the others, so an abundance from these histories would be too low").
			Mend("for that, count captures alone", "--source captures"))
	}
}

// checkStations warns if stations that are occasions do not lie one above another.
func (h *Histories) checkStations(season *season.Season) {
	var last *tracks.Place
	for _, o := range h.Occasions {
		if o.kind != station {
			continue
		}
		next := season.River.Station(o.Name)
		if last != nil && !season.River.OnOneRoute(last, next) {
			h.Warnings = append(h.Warnings, finding.New(branchedOccasions, "%s and %s may be on different branches, so a fish need not pass both: list the stations of one route", last.Name, next.Name))
		}
		last = next
	}
}

// WriteINP writes the histories for Program MARK, with the days between the occasions' midpoints if all have times.
func (h *Histories) WriteINP(w io.Writer) error {
	var data capture.Data
	for _, row := range h.Histories {
		if row.Group != "" && !slices.Contains(data.Groups, row.Group) {
			data.Groups = append(data.Groups, row.Group)
		}
	}
	slices.Sort(data.Groups)
	for _, row := range h.Histories {
		data.Histories = append(data.Histories, capture.History{
			Encounters: row.History, Group: max(slices.Index(data.Groups, row.Group), 0), Count: row.Count, Lost: row.Lost, Label: row.Fish,
		})
	}
	if !slices.ContainsFunc(h.Occasions, func(o Occasion) bool { return o.From.IsZero() }) {
		// By the clock's face, so that a change to daylight time does not stretch a week.
		middle := func(o Occasion) float64 { return (faceDays(o.From) + faceDays(o.To)) / 2 }
		for j, o := range h.Occasions[1:] {
			data.Intervals = append(data.Intervals, math.Round(1000*(middle(o)-middle(h.Occasions[j])))/1000)
		}
	}
	return data.WriteINP(w)
}

func faceDays(t time.Time) float64 {
	_, offset := t.Zone()
	return float64(t.Unix()+int64(offset)) / (24 * 60 * 60)
}
