package engine

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// Verdict says whether a row is taken to be a fish.
type Verdict string

// The verdicts. Only confirmed rows count towards fates.
const (
	Confirmed   Verdict = "confirmed"
	Provisional Verdict = "provisional"
	Rejected    Verdict = "rejected"
)

const (
	// provisionalFor is how much more a streaming receiver must log before an unconfirmed hit is rejected:
	// the longest silence within a run.
	provisionalFor = 10 * clockMinute
	awaiting       = "too recent to judge: more bursts may confirm it"
)

// Detection is a line of `redd detections`: a stored row with its verdict.
type Detection struct {
	Time      time.Time        `json:"time"`
	Receiver  string           `json:"receiver"`
	Frequency decode.Frequency `json:"frequency"`
	Code      int32            `json:"code"`
	Antenna   string           `json:"antenna"`
	Power     int16            `json:"power"`
	Count     int32            `json:"count"`
	Sensor    float64          `json:"sensor"`
	Latitude  float64          `json:"latitude" digits:"5"`
	Longitude float64          `json:"longitude" digits:"5"`
	Noise     bool             `json:"noise"`
	File      string           `json:"file" table:"-"`
	Line      int              `json:"line" table:"-"`
	Fish      string           `json:"fish"`
	Station   string           `json:"station"`
	Verdict   Verdict          `json:"verdict"`
	Reason    string           `json:"reason"`
	Survey    string           `json:"survey" table:"-"`
	// Signal is live, dead or empty.
	Signal string `json:"signal" table:"-"`
	// SpanSeconds is the time from the first to the last burst of a summarised row.
	SpanSeconds float64 `json:"span_seconds" table:"-"`
}

// Filter picks detections. A zero field lets all through.
type Filter struct {
	// Fish picks the rows on a fish's codes, those before its release and after its end too unless another fish sent them.
	Fish                      string
	Receiver, Station, Survey string
	Frequency                 decode.Frequency
	Code                      *int32
	Verdict                   Verdict
	// From is included, and To is not.
	From, To time.Time
}

func (f *Filter) wantsSeries(s store.Series) bool {
	return (f.Receiver == "" || s.Receiver == f.Receiver) && (f.Frequency == 0 || s.Tag.Frequency == f.Frequency) && (f.Code == nil || s.Tag.Code == *f.Code)
}

func (f *Filter) wantsPlace(d *Detection) bool {
	return (f.Station == "" || d.Station == f.Station) && (f.Survey == "" || d.Survey == f.Survey) &&
		(f.From.IsZero() || !d.Time.Before(f.From)) && (f.To.IsZero() || d.Time.Before(f.To))
}

// describer fills in all that the study alone says of a row.
type describer struct {
	*worker
	itinerary
	// These are the last row's, and nearly always the next one's too.
	source  store.SourceID
	file    string
	key     seriesKey
	logger  *study.Receiver
	senders []*subject
}

func newDescriber(ctx context.Context, s *Snapshot) *describer {
	return &describer{worker: newWorker(ctx, s), itinerary: s.roster.itinerary()}
}

// describe returns the row, and the subject whose track must judge it. With none, the row is rejected.
func (d *describer) describe(row *store.Row) (Detection, *subject) {
	s := d.snap
	if row.Source != d.source || d.file == "" {
		source, _ := s.store.Source(row.Source)
		d.source, d.file = row.Source, source.Name
	}
	if key := (seriesKey{tag: row.Tag, receiver: row.Receiver}); key != d.key || d.logger == nil {
		d.key, d.logger, d.senders = key, d.receiver(row.Receiver), d.roster.senders[row.Tag]
	}
	receiver := d.logger
	p := receiver.Place(row.Time, row.UTC)
	out := Detection{
		Time: time.UnixMicro(p.At).In(s.Study.Zone), Receiver: row.Receiver, Frequency: row.Frequency, Code: row.Code,
		Antenna: row.Antenna, Power: row.Power, Count: row.Count, Sensor: math.NaN(), Latitude: math.NaN(), Longitude: math.NaN(),
		Noise: row.Noise || receiver.IsNoise(row.Code), File: d.file, Line: row.Line, Verdict: Rejected, SpanSeconds: row.Span.Seconds(),
	}
	if row.HasSensor {
		out.Sensor = row.Sensor
	}
	if row.HasPosition {
		out.Latitude, out.Longitude = row.Position.Degrees()
	}
	place := -1
	if !p.Impossible && !p.Undeployed {
		if place = d.place(p, row.Antenna); place >= 0 && d.places[place].Survey {
			out.Survey = d.places[place].Name
		} else if place >= 0 {
			out.Station = d.places[place].Name
		}
	}
	var sub *subject
	if !out.Noise && !p.Impossible {
		if sub = activeAt(d.senders, p.At); sub != nil && sub.fish != nil {
			out.Fish, out.Signal = sub.fish.Name, sub.signal(&row.Detection).String()
		}
	}
	if out.Reason = d.heldOut(&out, p, place, sub); out.Reason != "" {
		return out, nil
	}
	out.Verdict, out.Reason = Provisional, awaiting
	return out, sub
}

// heldOut returns why a row is no part of any track, or "".
func (d *describer) heldOut(row *Detection, p study.Placement, place int, sub *subject) string {
	tag := decode.Tag{Frequency: row.Frequency, Code: row.Code}
	switch {
	case p.Impossible:
		return "impossible date: the receiver's clock was wrong, and no [[clock]] entry corrects it"
	case row.Noise:
		return "noise: the receiver could not decode the signal"
	case sub == nil && slices.Contains(d.snap.Study.TestTags, tag):
		return "a test tag"
	case sub == nil && d.senders == nil:
		return "no fish has this frequency and code"
	case sub == nil && !slices.ContainsFunc(d.senders, func(s *subject) bool { return s.from <= p.At }):
		return "before the tag's release"
	case sub == nil:
		return "after the tag ended"
	case p.Undeployed:
		return "outside the dates of the receiver's deployments"
	case p.At > d.snap.until(sub, true):
		return "after the fish was taken or lost its tag"
	case place < 0:
		return "the receiver is at no station, and no survey covers this time"
	}
	return ""
}

// Describe gives rows that have just arrived the fields of Detections, whatever the store's size.
// It builds no track, so a fish's hit is provisional.
func (e *Engine) Describe(rows []store.Row) []Detection {
	r := e.roster()
	d := newDescriber(context.Background(), &Snapshot{Season: &season.Season{Study: r.study, River: r.river}, store: e.store, roster: r})
	out := make([]Detection, len(rows))
	var codes codebook
	if latest := e.Latest(); latest != nil {
		codes = latest.codes
	}
	for i, row := range rows {
		row.Tag = codes.sent(seriesKey{row.Tag, row.Receiver, row.Noise}).tag
		out[i], _ = d.describe(&row)
		out[i].Code = rows[i].Code
	}
	return out
}

// Check returns an error if the filter names a fish, receiver or station that does not exist.
func (s *Snapshot) Check(f Filter) error {
	switch {
	case f.Fish != "" && s.Find(f.Fish) == nil:
		return season.NoFish(f.Fish)
	case f.Receiver != "" && s.receivers[f.Receiver] == nil && len(s.Study.Receiver(f.Receiver).Deployments()) == 0:
		return fmt.Errorf("no receiver is named %q: redd status lists them", f.Receiver)
	case f.Station != "" && !slices.ContainsFunc(s.Study.Stations, func(station study.Station) bool { return station.Name == f.Station }):
		return fmt.Errorf("study.toml has no station named %q", f.Station)
	case f.Survey != "" && len(s.Study.Surveys) > 0 && !slices.ContainsFunc(s.Study.Surveys, func(survey study.Survey) bool { return survey.Name == f.Survey }):
		return fmt.Errorf("the study has no survey named %q", f.Survey)
	}
	return nil
}

// Detections visits the stored rows that pass the filter, by frequency, code, receiver and the receiver's
// clock. An error from visit stops it.
func (s *Snapshot) Detections(ctx context.Context, f Filter, visit func(Detection) error) error {
	if err := s.Check(f); err != nil {
		return err
	}
	var only *subject
	if f.Fish != "" {
		only = s.roster.subjects[s.roster.byName[f.Fish]]
	}
	l := lister{describer: newDescriber(ctx, s), judges: map[*subject]*judged{}, streaming: s.recordEnds()}
	for _, series := range s.series {
		if !f.wantsSeries(series) && !slices.ContainsFunc(s.parts[keyOf(series)], f.wantsSeries) || only != nil && !only.sends(series) {
			continue
		}
		if l.tag != series.Tag {
			l.begin(series.Tag)
		}
		err := s.Skim(series, store.Earliest, store.Latest, func(rows []store.Row) error {
			for i := range rows {
				logged := rows[i].Code
				rows[i].Code = series.Tag.Code
				d, sub := l.describe(&rows[i])
				if d.Code = logged; f.Code != nil && logged != *f.Code || !f.wantsPlace(&d) || !s.Known(d.Time) {
					continue
				}
				if sub != nil {
					if err := l.judge(&d, &rows[i], sub); err != nil {
						return err
					}
				}
				if (f.Verdict == "" || d.Verdict == f.Verdict) && (only == nil || d.Fish == f.Fish || d.Fish == "" && sub == nil) {
					if err := visit(d); err != nil {
						return err
					}
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *subject) sends(series store.Series) bool {
	dead, ok := s.fish.DeadTag()
	return !series.Noise && (series.Tag == s.tag || ok && series.Tag == dead)
}
