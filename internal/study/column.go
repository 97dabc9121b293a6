package study

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// column takes its synonyms, best first, parted by spaces. Headings are matched with their own spaces removed.
// A bar parts groups of them: those of one group are rivals, and a later group is a fallback.
func column(name, synonyms string) sheet.Column {
	groups := strings.Split(synonyms, "|")
	c := sheet.Column{Name: name, Synonyms: strings.Fields(groups[0])}
	for _, group := range groups[1:] {
		c.Fallbacks = append(c.Fallbacks, strings.Fields(group))
	}
	return c
}

// byDefault says what an empty cell is taken for.
func byDefault(c sheet.Column, value string) sheet.Column {
	c.Default = value
	return c
}

func descriptive(c sheet.Column) sheet.Column {
	c.Descriptive = true
	return c
}

func adding(c sheet.Column) sheet.Column {
	c.Adds = true
	return c
}

func looking(c sheet.Column, looks func(string) bool) sheet.Column {
	c.Looks = looks
	return c
}

func required(c sheet.Column) sheet.Column {
	c.Required = true
	return c
}

func withUnits(c sheet.Column, units map[string]float64) sheet.Column {
	c.Units = units
	return c
}

// timeColumn accepts each stem alone and with date or time before or after it. The stem "_" gives those words alone.
func timeColumn(name, stems string) sheet.Column {
	c := sheet.Column{Name: name, Time: true}
	for _, stem := range strings.Fields(stems) {
		var group []string
		for _, word := range []string{"datetime", "dateandtime", "timestamp", "date", "day", "time", "timeofday"} {
			group = append(group, stem+word, word+stem, word+"of"+stem, stem+word+"utc", stem+word+"local", "local"+stem+word)
		}
		if stem != "_" {
			group = append(group, stem, stem+"at", stem+"on", stem+"utc")
		}
		c.Fallbacks = append(c.Fallbacks, group)
	}
	return c
}

const fishSynonyms = "fishid fishname fishno fishnumber fishnum animal animalid individual"

// A receiver calls the code "Tag ID", so that heading names the fish only where another holds the code.
var (
	fishColumn      = column("fish", fishSynonyms+" | name | uniqueid | id | tagid | tagnumber tagno | tag | unique uniquefishid uid fishcode")
	frequencyColumn = looking(column("frequency", "freq frequencymhz freqmhz frequencykhz freqkhz tagfrequency tagfreq radiofrequency mhz khz "+
		"radiofreq radiotagfrequency radiotagfreq transmitterfrequency txfreq frq"), looksLikeFrequency)
	codeColumn = column("code", "tagcode codeid radiocode idcode livecode codeno codenumber | tagid | transmitterid | tag | tagnumber tagno | lotekid | id | "+
		"radiotagcode transmittercode pulsecode lotekcode")
	latitudeColumn  = column("latitude", "lat latdd latitudedd decimallatitude releaselatitude releaselat | gpslat gpslatitude latn latituden latitudes")
	longitudeColumn = column("longitude", "lon long lng londd longdd longitudedd decimallongitude releaselongitude releaselon releaselong | "+
		"gpslon gpslong gpslongitude lonw longw longitudew longitudee")
	sexColumn    = descriptive(column("sex", "gender"))
	lengthColumn = descriptive(withUnits(column("length", "len forklength fl mef metf poh pohl totallength tl"), millimetres))
	ageColumn    = descriptive(column("age", "totalage ageyears scaleage"))
)

// readTag is not ok where the row lacks a good frequency or code.
func readTag(row sheet.Row) (tag decode.Tag, ok bool) {
	if text := row.Text("frequency"); text != "" {
		var err error
		if tag.Frequency, err = parseFrequency(text); err != nil {
			row.Problemf("%v", err)
		}
	}
	code, ok := row.Int("code")
	if code < 0 {
		row.Problemf("code %d is negative", code)
	}
	tag.Code = int32(code)
	return tag, ok && code >= 0 && tag.Frequency != 0
}

func (l *loader) readSite(t *sheet.Table, row sheet.Row) *orb.Point {
	return l.site(t.Name, row.Line, signed(t, row, "latitude", "s", "south"), signed(t, row, "longitude", "w", "west"))
}

// signed gives a minus sign to a bare angle whose heading, as "Longitude (°W)", says which way it counts.
func signed(t *sheet.Table, row sheet.Row, column string, negative ...string) string {
	text := row.Text(column)
	if text == "" || t.From(column) < 0 || text[0] < '0' || text[0] > '9' || strings.ContainsAny(text, "NSEWnsew") {
		return text
	}
	words := strings.FieldsFunc(strings.ToLower(t.Headings[t.From(column)]), func(r rune) bool { return r < 'a' || r > 'z' })
	if len(words) > 1 && slices.Contains(negative, words[len(words)-1]) {
		return "-" + text
	}
	return text
}

var positionHeading = regexp.MustCompile(`easting|northing|^utm|latitude|^lat(n|wgs84|nad83|deg)$`)

// warnOfUnreadPositions notices positions that would otherwise be lost without a word.
func warnOfUnreadPositions(t *sheet.Table) {
	if at := headed(t, positionHeading); at >= 0 && !t.Has("latitude") && !t.IsMapped("latitude") {
		t.Warn(0, finding.New(sheet.UnreadColumn, "column %s is not read as a position, which must be a latitude and a longitude", sheet.Quote(t.Headings[at])).
			Mend("convert any UTM, and "+t.Advice(edit.Text("ITS HEADING"), "columns", "latitude")+`, or "" for no positions`, ""))
	}
}

// readBounded returns NaN where the cell is empty or has a problem.
func readBounded(row sheet.Row, column string, least, most float64) float64 {
	value := row.Number(column)
	if value < least || value > most {
		row.Problemf("%s %s must be from %s to %s", column, row.Text(column), decimal(least), decimal(most))
		return math.NaN()
	}
	return value
}

// warnIfUnread notices an absent column's values under another heading. Left unread, they would all take the default.
func warnIfUnread(t *sheet.Table, column string, belongs func(text string) bool) {
	if t.Has(column) || t.IsMapped(column) {
		return
	}
	for _, extra := range t.Extras() {
		fits := func(row sheet.Row) bool { return row.Cells[extra.Index] != "" && belongs(row.Cells[extra.Index]) }
		if belongs(extra.Name) || slices.ContainsFunc(t.Rows, fits) {
			t.Warn(0, finding.New(sheet.UnreadColumn, "column %s is not read as %s", sheet.Quote(t.Headings[extra.Index]), column).
				Mend(mapOrRename(t, extra.Index, column), ""))
		}
	}
}

func mapOrRename(t *sheet.Table, index int, column string) string {
	return "rename it if that is what it means, or " + t.Advice(edit.Text(t.NameOf(index)), "columns", column)
}

// covariateColumns lists sex, length, age and those that the mapping names, and then the table's extra columns.
func (l *loader) covariateColumns(t *sheet.Table, table string) []sheet.Extra {
	var columns []sheet.Extra
	for _, name := range append([]string{"sex", "length", "age"}, l.mappingOf(table).covariates...) {
		if t.Has(name) {
			columns = append(columns, sheet.Extra{Name: name, Index: t.Index(name)})
		}
	}
	// A heading that was passed over for another must not stand in for it where that is empty.
	return slices.Concat(columns, slices.DeleteFunc(t.Extras(), func(extra sheet.Extra) bool { return t.Has(extra.Name) }))
}

var sexes = vocabulary[string]{{"F", "female"}, {"M", "male"}, {"U", "unsexed undet"}}

func readCovariates(row sheet.Row, columns []sheet.Extra) Covariates {
	var covariates Covariates
	for _, c := range columns {
		value := row.Plain(c.Index)
		switch {
		case value == "":
			continue
		case c.Name == "sex" && (sheet.IsUnknown(value) || strings.Contains(value, "?")):
			value = "U"
		case c.Name == "length" && (sheet.IsUnknown(value) || sheet.Same(value, "none")), c.Name == "age" && sheet.IsUnknown(value):
			continue
		case c.Name == "sex":
			// Otherwise f and Female would be estimated as two groups. Other words stay as they are.
			value, _ = sexes.parse("", value, value)
		case c.Name == "age":
			// Otherwise 4 and 4.0 would be two ages.
			value = strings.TrimSuffix(value, ".0")
		case c.Name == "length":
			if _, err := sheet.ParseNumber(value, '.'); err != nil {
				row.Warn(finding.New(unreadableLength, "length %s is not a number", sheet.Quote(value)))
			}
		}
		covariates = append(covariates, Covariate{c.Name, value})
	}
	return covariates
}
