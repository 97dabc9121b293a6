package study

import (
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var (
	surveyColumns = []sheet.Column{
		required(column("survey", "surveyid surveyname surveyno surveynumber | name | flight trip | id")),
		required(timeColumn("start", "start started begin from first surveystart _")),
		required(timeColumn("end", "end ended finish stop to until last surveyend")),
		column("kind", "type surveytype method mode"),
		byDefault(column("role", ""), "inside"),
		column("area", "reach"),
	}
	sightingColumns = []sheet.Column{
		required(timeColumn("time", "_ sighting sighted seen observed observation detected detection when")),
		required(frequencyColumn), required(codeColumn),
		column("station", "stationname stationid"),
		column("survey", "surveyid surveyname surveyno surveynumber | flight trip"),
		byDefault(column("status", "state condition alivedead livedead aliveordead fishstatus tagstatus fate"), "alive"),
		column("fish", fishSynonyms+" | uniqueid unique"),
		latitudeColumn, longitudeColumn,
		withUnits(column("river_km", "rkm km riverkilometre riverkilometer"),
			map[string]float64{"km": 1, "rkm": 1, "m": 0.001, "mi": 1.609344, "miles": 1.609344}),
	}
)

// completeSurveys is for a list of days: each survey lasts its day, and is named after it.
func completeSurveys(t *sheet.Table) {
	at := t.From("start")
	if at < 0 || slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { return strings.Contains(row.Text("start"), ":") }) {
		return
	}
	day := func(row sheet.Row) string { return row.Text("start") }
	otherTimes := slices.ContainsFunc(t.Extras(), func(extra sheet.Extra) bool { return t.IsTimed(extra.Index) })
	if !t.Has("end") && !otherTimes && t.IsTimed(t.Index("start")) {
		t.Derive("end", "the end of that day", []int{at}, day)
	}
	if !t.Has("survey") && t.IsTimed(t.Index("start")) {
		t.Derive("survey", "each is named after its day", []int{at}, day)
	}
}

func (l *loader) readSurveys() {
	t, _ := l.table("surveys")
	// Without any rows each day is a survey, and a sighting may call it anything.
	l.surveys.unreadable = t == nil || len(t.Rows) == 0
	if t == nil {
		return
	}
	defer l.collect(t)
	warnIfUnread(t, "role", surveyRoles.means(Outside))
	for _, row := range t.Rows {
		survey := Survey{Name: row.Text("survey"), Kind: row.Text("kind"), Role: surveyRoles.cell(row, "role", Inside), Area: row.Text("area"), Line: row.Line}
		var dateOnly bool
		survey.Start, _ = row.Time("start", l.Zone, false)
		survey.End, dateOnly = row.Time("end", l.Zone, true)
		if !dateOnly && isMidnight(survey.Start) && isMidnight(survey.End) && survey.End.After(survey.Start) {
			row.Warn(finding.New(surveyEndsAtMidnight, "survey %s ends as %s begins", sheet.Quote(survey.Name), stamp(survey.End)).
				Mend("to include that day, write the date with no time", ""))
		}
		switch {
		case survey.Name == "":
		case !l.surveys.add(survey.Name):
			row.Problemf("survey %s is listed twice", sheet.Quote(survey.Name))
		case backwards(survey.Start, survey.End):
			row.Problemf("survey %s ends no later than it starts: for a whole day, write its date with no time", sheet.Quote(survey.Name))
		case !survey.Start.IsZero() && !survey.End.IsZero():
			l.Surveys = append(l.Surveys, survey)
		}
	}
	slices.SortStableFunc(l.Surveys, func(a, b Survey) int { return a.Start.Compare(b.Start) })
	var longest Survey
	for _, survey := range l.Surveys {
		if survey.Start.Before(longest.End) {
			t.Problems.Addf(t.Name, survey.Line, "survey %s overlaps %s on line %d, so a detection could belong to either: "+
				"give them times of day, or make them one", sheet.Quote(survey.Name), sheet.Quote(longest.Name), longest.Line)
		}
		if survey.End.After(longest.End) {
			longest = survey
		}
	}
}

func isMidnight(t time.Time) bool {
	hour, minute, second := t.Clock()
	return !t.IsZero() && hour+minute+second == 0
}

func (l *loader) readSightings() {
	t, _ := l.table("sightings")
	if t == nil {
		return
	}
	defer l.collect(t)
	warnOfUnreadPositions(t)
	warnIfUnread(t, "status", statuses.means("dead"))
	warnIfUnread(t, "station", func(text string) bool { return l.stations.exact[text] })
	senders := map[decode.Tag][]Fish{}
	for _, fish := range l.Fish {
		senders[fish.Tag] = append(senders[fish.Tag], fish)
		if dead, ok := fish.DeadTag(); ok {
			senders[dead] = append(senders[dead], fish)
		}
	}
	for _, row := range t.Rows {
		s := Sighting{
			Dead:    statuses.cell(row, "status", "alive") == "dead",
			Site:    l.readSite(t, row),
			RiverKm: readBounded(row, "river_km", -maxRiverKm, maxRiverKm),
			Line:    row.Line,
		}
		var tagRead, known bool
		s.Tag, tagRead = readTag(row)
		s.Time, s.DateOnly = row.Time("time", l.Zone, false)
		if s.Station, known = l.stations.find(row.Text("station")); !known && s.Station != "" {
			row.Problemf("station %s has no [[station]] in %s%s", sheet.Quote(s.Station), configFile, suggest(s.Station, l.stations.names))
		}
		if s.Time.IsZero() {
			continue
		}
		s.Survey = l.surveyOf(row, s)
		carried := func(fish Fish) bool { return s.during(fish.Released, fish.Ended) }
		if !l.tagsFaulty && tagRead && !slices.ContainsFunc(senders[s.Tag], carried) && !slices.Contains(l.TestTags, s.Tag) {
			row.Warn(finding.New(sightingOfNoFish, "tag %s was in no fish on %s, so this sighting counts for none", s.Tag, stamp(s.Time)))
		}
		l.Sightings = append(l.Sightings, s)
	}
}

// during reports whether the sighting, or any of its day if it has no time, falls in a span.
func (s Sighting) during(from, to time.Time) bool {
	end := s.Time.Add(time.Microsecond)
	if s.DateOnly {
		end = s.Time.AddDate(0, 0, 1)
	}
	return spansOverlap(s.Time, end, from, to)
}

// surveyOf returns the survey that a sighting names, as surveys.csv spells it.
func (l *loader) surveyOf(row sheet.Row, s Sighting) string {
	name, known := l.surveys.find(row.Text("survey"))
	if name == "" {
		return ""
	}
	for _, survey := range l.Surveys {
		during := s.during(survey.Start, survey.End)
		// A spreadsheet respells a survey that is named for its date, and perhaps in only one of the two tables.
		if !known && during && sheet.SameDate(name, survey.Name) {
			return survey.Name
		}
		if survey.Name == name && !during {
			row.Warn(finding.New(sightingOutsideSurvey, "%s is not during survey %s", stamp(s.Time), sheet.Quote(name)).
				Mend("check the date", ""))
		}
	}
	if !known {
		row.Problemf("survey %s is not in the surveys table%s", sheet.Quote(name), suggest(name, l.surveys.names))
	}
	return name
}
