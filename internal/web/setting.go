package web

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// setting is a key of study.toml, as a box of a form. The study's own loader checks whatever is typed.
type setting struct {
	// table is empty for the top level, or for the entry that the form is about.
	table            string
	Key, Label, Hint string
	// Value is the key's now, or empty.
	Value string
	// Choices, if any, are all that it may be.
	Choices []option
	Number  bool
	list    bool
}

type option struct{ Value, Label string }

// settingsForm is what the template of a form's settings takes.
type settingsForm struct {
	form
	Settings []setting
}

// With gives a form its settings.
func (f form) With(settings []setting) settingsForm { return settingsForm{f, settings} }

func decimal(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

func positive(v float64) string {
	if v > 0 {
		return decimal(v)
	}
	return ""
}

func typedTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format("2006-01-02 15:04")
}

func studySettings(st *study.Study) []setting {
	return []setting{
		{Key: "name", Label: "Name", Value: st.Name},
		{Key: "timezone", Label: "Time zone", Hint: "America/Vancouver, or -08:00", Value: st.Zone.String()},
		{Key: "direction", Label: "The fish go", Value: string(st.Direction), Choices: []option{
			{"upstream", "Upstream, as adults to spawn"}, {"downstream", "Downstream, as smolts"}, {"resident", "Nowhere: they live here"},
		}},
	}
}

func tagSettings(st *study.Study) []setting {
	var testTags []string
	for _, tag := range st.TestTags {
		testTags = append(testTags, tag.String())
	}
	return []setting{
		{table: "tags", Key: "burst_seconds", Label: "Seconds between bursts", Hint: "Learnt from each tag", Value: positive(st.Tagging.Burst.Seconds()), Number: true},
		{table: "tags", Key: "dead_signal", Label: "What a still tag sends", Hint: "code+100, code=255, burst=13, sensor", Value: deadSignalText(st.Tagging.DeadSignal)},
		{table: "tags", Key: "motionless_hours", Label: "After how many hours", Value: positive(st.Tagging.Motionless.Hours()), Number: true},
		{table: "tags", Key: "test_tags", Label: "Test tags and beacons", Hint: "149.500/211, 149.500/212", Value: strings.Join(testTags, ", "), list: true},
	}
}

func deadSignalText(s study.DeadSignal) string {
	switch s.Kind {
	case study.CodeOffset:
		return fmt.Sprintf("code+%d", s.Code)
	case study.FixedCode:
		return fmt.Sprintf("code=%d", s.Code)
	case study.SlowBurst:
		return "burst=" + decimal(s.Burst.Seconds())
	case study.Sensor:
		return "sensor"
	}
	return ""
}

func estimateSettings(st *study.Study) []setting {
	sample := setting{table: "estimate", Key: "sample", Label: "The second sample", Value: st.Sample, Choices: []option{{"", "Not chosen"}}}
	for _, c := range append(slices.Clone(st.Captures), study.Capture{Sample: st.Sample}) {
		if !slices.ContainsFunc(sample.Choices, func(o option) bool { return o.Value == c.Sample }) {
			sample.Choices = append(sample.Choices, option{c.Sample, c.Sample})
		}
	}
	return []setting{sample, {table: "estimate", Key: "target_cv", Label: "Target CV", Hint: "0.15", Value: positive(st.TargetCV), Number: true}}
}

func siteSettings(site *orb.Point) []setting {
	latitude, longitude := math.NaN(), math.NaN()
	if site != nil {
		latitude, longitude = site.Lat(), site.Lon()
	}
	return []setting{
		{Key: "latitude", Label: "Latitude", Value: decimal(latitude), Number: true},
		{Key: "longitude", Label: "Longitude", Hint: "Negative in the west", Value: decimal(longitude), Number: true},
	}
}

// newStation has no role yet, so that whichever is chosen is written.
var newStation = study.Station{RiverKm: math.NaN()}

func stationSettings(station study.Station) []setting {
	return slices.Concat([]setting{
		{Key: "role", Label: "Where it stands", Value: string(station.Role), Choices: []option{
			{string(study.Inside), "Inside the study area"}, {string(study.Entry), "At the way in"},
			{string(study.Boundary), "At another way out"}, {string(study.Outside), "Outside it"},
		}},
		{Key: "river_km", Label: "River km", Value: decimal(station.RiverKm), Number: true},
	}, siteSettings(station.Site), []setting{{Key: "area", Label: "Spawning area, if any", Value: station.Area}})
}

func deploymentSettings(st *study.Study, d study.Deployment) []setting {
	station := setting{Key: "station", Label: "Station", Value: d.Station, Choices: []option{{"", "None: it is mobile"}}}
	for _, s := range st.Stations {
		station.Choices = append(station.Choices, option{s.Name, s.Name})
	}
	zone := setting{Key: "timezone", Label: "Its clock's zone", Hint: "The study's"}
	if d.OwnZone {
		zone.Value = d.Zone.String()
	}
	return []setting{
		station, {Key: "from", Label: "From", Hint: "YYYY-MM-DD hh:mm", Value: typedTime(d.From)}, {Key: "to", Label: "To", Hint: "YYYY-MM-DD hh:mm", Value: typedTime(d.To)}, zone,
	}
}

func (s setting) parse(text string) (edit.Value, error) {
	switch {
	case s.Number:
		v, err := strconv.ParseFloat(strings.NewReplacer("−", "-", ",", ".").Replace(text), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return edit.Value{}, fmt.Errorf("%s: %q is not a number", s.Label, text)
		}
		return edit.Number(v), nil
	case s.list:
		var items []edit.Value
		for item := range strings.FieldsSeq(strings.NewReplacer(",", " ", ";", " ").Replace(text)) {
			items = append(items, edit.Text(item))
		}
		return edit.List(items...), nil
	}
	return edit.Text(text), nil
}

// pairs returns the settings that were filled, for a new entry.
func (sub *submission) pairs(settings []setting) (pairs []edit.Pair, _ error) {
	for _, s := range settings {
		if text := sub.text(s.Key); text != "" {
			value, err := s.parse(text)
			if err != nil {
				return nil, err
			}
			pairs = append(pairs, edit.Pair{Key: s.Key, Value: value})
		}
	}
	return pairs, nil
}

// changed returns the edits for the settings that differ from what the page showed. So a page that has been open for
// a while does not put back what somebody else has changed meanwhile.
func (sub *submission) changed(entry edit.Table, settings []setting) (edits []edit.Edit, _ error) {
	for _, s := range settings {
		table, text := entry, sub.text(s.Key)
		if s.table != "" {
			table = edit.Table{Name: s.table}
		}
		if text == sub.text("was_"+s.Key) {
			continue
		}
		if text == "" {
			edits = append(edits, edit.RemoveKey{Table: table, Key: s.Key})
			continue
		}
		value, err := s.parse(text)
		if err != nil {
			return nil, err
		}
		edits = append(edits, edit.SetKey{Table: table, Key: s.Key, Value: value})
	}
	return edits, nil
}
