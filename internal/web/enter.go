package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// enteredShown is enough to see that the last few fish went in.
const enteredShown = 5

// enterPage has the forms for a fish in the hand, and for a tag heard by ear.
type enterPage struct {
	*study.Study
	Sighting bool
	Samples  []string
	// Kept holds what stays the same from one fish to the next.
	Kept    url.Values
	Entered []question.Change
}

// LengthLabel gives the unit of a length, which is written to the table as it is typed.
func (p enterPage) LengthLabel() string {
	for _, table := range p.Sheets {
		for _, column := range table.Columns {
			if table.Table == "captures" && column.Field == "length" && column.Heading != "" && !strings.EqualFold(column.Heading, "length") {
				return column.Heading
			}
		}
	}
	return "Length, in " + cmp.Or(p.LengthUnit, "the sheets' unit")
}

func (s *server) enterPage(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "enter")
	if err != nil {
		return err
	}
	page := enterPage{Study: at.snap.Study, Sighting: r.URL.Query().Has("sighting"), Kept: r.URL.Query()}
	for _, c := range slices.Backward(page.Captures) {
		if !slices.Contains(page.Samples, c.Sample) {
			page.Samples = append(page.Samples, c.Sample)
		}
	}
	if !page.Kept.Has("sample") && len(page.Samples) > 0 {
		page.Kept.Set("sample", page.Samples[0])
	}
	entered := slices.DeleteFunc(ask(at, question.Changes{}), func(c question.Change) bool { return c.Kind != history.Capture && c.Kind != history.Sighting })
	page.Entered = entered[:min(len(entered), enteredShown)]
	// The form must be on a phone's first screen, fish after fish.
	f.Title, f.Page, f.Findings = "Enter", page, nil
	return at.show(w, r, "enter", f)
}

// moment joins a form's date and time. With neither it is now, and with only a time it is today.
func (sub *submission) moment(zone *time.Location) string {
	now := time.Now().In(zone)
	if sub.text("date")+sub.text("time") == "" {
		return now.Format("2006-01-02 15:04")
	}
	return strings.TrimSpace(cmp.Or(sub.text("date"), now.Format(time.DateOnly)) + " " + sub.text("time"))
}

// cells gives the fields that were filled, as the columns of the same names.
func (sub *submission) cells(columns ...string) (cells []edit.Cell) {
	for _, column := range columns {
		if text := sub.text(column); text != "" {
			cells = append(cells, edit.Cell{Column: column, Text: text})
		}
	}
	return cells
}

// described lists the fields that were filled, each after its label.
func (sub *submission) described(labelled ...[2]string) (text string) {
	for _, field := range labelled {
		if value := sub.text(field[1]); value != "" {
			text += ", " + strings.TrimSpace(field[0]+" "+value)
		}
	}
	return text
}

func (s *server) enterCapture(sub *submission) (history.Change, error) {
	at, kind := sub.moment(s.svc.Study().Zone), "unmarked"
	if sub.text("marked") == "yes" {
		kind = "marked"
	}
	what := fmt.Sprintf("%s %s fish in sample %s on %s%s", cmp.Or(sub.text("count"), "1"), kind, sub.text("sample"), at,
		sub.described([2]string{"named", "fish"}, [2]string{"", "outcome"}, [2]string{"sex", "sex"}, [2]string{"length", "length"}, [2]string{"age", "age"}))
	intent := sub.intent(history.Capture, what, "entered in the field")
	intent.Fish = sub.text("fish")
	for _, name := range []string{"sample", "date", "outcome"} {
		sub.remember(name, sub.text(name))
	}
	// It is the default, and a crew's sheet need not gain a column for it.
	if sub.text("outcome") == string(study.Released) {
		sub.values.Del("outcome")
	}
	return s.svc.Edit(intent, func(*study.Study) ([]edit.Edit, error) {
		cells := slices.Concat(sub.cells("sample", "marked"), []edit.Cell{{Column: "time", Text: at}}, sub.cells("fish", "outcome", "count", "sex", "length", "age"))
		return []edit.Edit{edit.AppendRow{Table: "captures", Cells: cells}}, nil
	})
}

func (s *server) enterSighting(sub *submission) (history.Change, error) {
	st := s.svc.Study()
	at := sub.moment(st.Zone)
	fish, err := sighted(st, sub.text("fish"), at)
	if err != nil {
		return history.Change{}, refusal{http.StatusUnprocessableEntity, err}
	}
	what := fmt.Sprintf("fish %s (%s) %s on %s%s", fish.Name, fish.Tag, cmp.Or(sub.text("status"), "alive"), at,
		sub.described([2]string{"at", "station"}, [2]string{"river km", "river_km"}, [2]string{"latitude", "latitude"}, [2]string{"longitude", "longitude"}))
	intent := sub.intent(history.Sighting, what, "entered in the field")
	intent.Fish = fish.Name
	sub.remember("date", sub.text("date"))
	return s.svc.Edit(intent, func(*study.Study) ([]edit.Edit, error) {
		cells := []edit.Cell{{Column: "time", Text: at}, {Column: "frequency", Text: fish.Tag.Frequency.String()}, {Column: "code", Text: fmt.Sprint(fish.Tag.Code)}}
		return []edit.Edit{edit.AppendRow{Table: "sightings", Cells: append(cells, sub.cells("status", "station", "river_km", "latitude", "longitude")...)}}, nil
	})
}

// sighted finds the fish that carried a tag at a time, given its name or its frequency and code.
func sighted(st *study.Study, text, moment string) (study.Fish, error) {
	from, err := st.ParseTime(moment, false)
	if err != nil {
		return study.Fish{}, fmt.Errorf("the time %w", err)
	}
	to, _ := st.ParseTime(moment, true)
	found := slices.DeleteFunc(slices.Clone(st.Fish), func(f study.Fish) bool { return !strings.EqualFold(f.Name, text) })
	if tag := searchFor(text); len(found) == 0 && tag.isOneTag() {
		found = slices.DeleteFunc(slices.Clone(st.Fish), func(f study.Fish) bool { return !tag.matchesTag(f.Tag) })
	}
	if len(found) == 0 {
		return study.Fish{}, fmt.Errorf("no fish has the name or the tag %q: give its name, or its frequency and code as in 149.500 12", text)
	}
	for _, f := range found {
		if !f.Released.After(to) && (f.Ended.IsZero() || from.Before(f.Ended)) {
			return f, nil
		}
	}
	return study.Fish{}, errors.New("fish " + found[0].Name + ", released on " + day(found[0].Released) + ", did not carry its tag then: check the date")
}
