package study

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// tagCell is a cell that holds both parts of a tag. Its frequency may be a channel's number.
type tagCell struct{ frequency, mark, code string }

// oneCellTag matches 149.42-11, 149.500 001, 149500/11, 34-11, 149.500 (11) and 149.500.11.
var oneCellTag = regexp.MustCompile(`^(\d{1,6}(?:[.,]\d{1,4})?)(\s*[-–/:_#]\s*|\s+\(?|\(|\.)(\d{1,4})\)?$`)

func splitTag(text string) (tagCell, bool) {
	m := oneCellTag.FindStringSubmatch(text)
	if m == nil {
		return tagCell{}, false
	}
	// 149.500 and 149 500 are frequencies.
	if whole := !strings.ContainsAny(m[1], ".,"); whole && (m[2] == "." || len(m[1]) == 3 && len(m[3]) == 3 && strings.TrimSpace(m[2]) == "") {
		return tagCell{}, false
	}
	return tagCell{m[1], strings.Replace(m[2], "(", " ", 1), m[3]}, true
}

func isTagCell(text string) bool {
	_, ok := splitTag(text)
	return ok
}

// isChannel reports whether the first part of a tag is a small whole number, which no crew writes for a frequency there.
func isChannel(text string) bool {
	number, err := strconv.Atoi(text)
	return err == nil && number < 1000
}

// looksLikeFrequency is narrower than parseFrequency: fish tags lie between 30 and 220 MHz, and have decimals or are in kHz.
func looksLikeFrequency(text string) bool {
	frequency, err := parseFrequency(text)
	return err == nil && !isChannel(text) && frequency >= 30_000 && frequency <= 220_000
}

// headed returns the first extra column whose folded heading matches, or -1.
func headed(t *sheet.Table, heading *regexp.Regexp) int {
	for _, extra := range t.Extras() {
		if heading.MatchString(sheet.Fold(extra.Name)) {
			return extra.Index
		}
	}
	return -1
}

var (
	channelHeading = regexp.MustCompile(`^(radio|tag)?ch(an|annel)?(no|number|id)?$`)
	tagHeading     = regexp.MustCompile(`freq|chan|code|radio|transmitter|tag`)
)

// findTagCells returns the index of the column that holds whole tags, or -1.
func findTagCells(t *sheet.Table) int {
	if t.Has("frequency") {
		if at := t.From("frequency"); at >= 0 && (at == t.From("code") || t.Mostly(at, isTagCell)) {
			return at
		}
		return -1
	}
	candidates := []int{t.From("code"), t.From("fish")}
	for _, extra := range t.Extras() {
		candidates = append(candidates, extra.Index)
	}
	// 34-11 could be many things, so it needs a heading that says what it is.
	hasFrequency := func(text string) bool { tag, _ := splitTag(text); return looksLikeFrequency(tag.frequency) }
	for _, holds := range []func(int) bool{
		func(at int) bool { return t.Mostly(at, hasFrequency) },
		func(at int) bool {
			return tagHeading.MatchString(sheet.Fold(t.Headings[at])) && t.Mostly(at, isTagCell)
		},
	} {
		if i := slices.IndexFunc(candidates, func(at int) bool { return at >= 0 && holds(at) }); i >= 0 {
			return candidates[i]
		}
	}
	return -1
}

// completeTag gives a table its frequency and code where they share a cell, or where a channel stands for the frequency.
func (l *loader) completeTag(t *sheet.Table, table string) {
	at, channels := findTagCells(t), l.channelsOf(table)
	if at >= 0 {
		// A column that is headed as the code still gives it. One headed "ID" or "Tag No" then names the fish.
		other := t.From("code")
		hasOwn := other >= 0 && other != at && (t.IsMapped("code") || strings.Contains(sheet.Fold(t.Headings[other]), "code"))
		if other >= 0 && other != at && !hasOwn && !t.Has("fish") && table == "tags" {
			t.Derive("fish", "", []int{other}, func(row sheet.Row) string { return row.At(other) })
		}
		if !hasOwn {
			t.Derive("code", "the second part", []int{at}, func(row sheet.Row) string { tag, _ := splitTag(row.At(at)); return tag.code })
		}
		t.Derive("frequency", "the first part", []int{at}, func(row sheet.Row) string {
			tag, ok := splitTag(row.At(at))
			if !ok {
				return row.At(at)
			}
			return tag.frequency
		})
	} else if at = headed(t, channelHeading); at >= 0 && !t.Has("frequency") {
		t.Derive("frequency", "", []int{at}, func(row sheet.Row) string { return row.At(at) })
	} else if channels = l.mappingOf(table).channels; len(channels) == 0 {
		return
	}
	unknown := map[int]bool{}
	for _, row := range t.Rows {
		if text := row.Text("frequency"); isChannel(text) {
			if number, _ := strconv.Atoi(text); channels[number] == 0 && !unknown[number] {
				row.Problemf("channel %d has no frequency", number)
				t.Offer(edit.Text("ITS FREQUENCY"), "channels", strconv.Itoa(number))
				unknown[number] = true
			}
		}
	}
	if slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { return isChannel(row.Text("frequency")) }) {
		t.Translate("frequency", "by channel", func(row sheet.Row) string {
			if number, err := strconv.Atoi(row.Text("frequency")); err == nil && channels[number] != 0 {
				return channels[number].String()
			}
			return row.Written("frequency")
		})
	}
}

// channelsOf returns a table's own channels, over those of the tags. A receiver's numbers need not be the crew's.
func (l *loader) channelsOf(table string) map[int]decode.Frequency {
	channels := map[int]decode.Frequency{}
	maps.Copy(channels, l.mappingOf("tags").channels)
	maps.Copy(channels, l.mappingOf(table).channels)
	return channels
}

func (l *loader) completeTags(t *sheet.Table) {
	l.completeTag(t, "tags")
	leaveOutSpareTags(t)
	l.LengthUnit = t.Unit("length")
	l.completeBurst(t)
	if t.Has("fish") || !t.Has("frequency") || !t.Has("code") {
		return
	}
	uses, from := map[string]int{}, slices.Compact([]int{t.From("frequency"), t.From("code")})
	from = slices.DeleteFunc(from, func(at int) bool { return at < 0 })
	t.Derive("fish", "each fish is named after its tag", from, func(row sheet.Row) string {
		frequency, err := parseFrequency(row.Text("frequency"))
		code, ok := parseCode(row.Text("code"))
		name := fmt.Sprintf("%s-%d", frequency, code)
		if err != nil || !ok {
			name = row.Text("frequency") + row.Text("code")
		}
		if uses[name]++; uses[name] > 1 && name != "" {
			return fmt.Sprintf("%s-%d", name, uses[name])
		}
		return name
	})
}

// leaveOutSpareTags is for a sheet that was begun from the list of tags bought: a row with nothing of a fish is a spare.
func leaveOutSpareTags(t *sheet.Table) {
	isSpare := func(row sheet.Row) bool {
		return row.Text("code") != "" && !slices.ContainsFunc([]string{"fish", "released", "sex", "length", "age", "latitude", "test_tags"},
			func(column string) bool { return row.Text(column) != "" && t.From(column) != t.From("code") })
	}
	first := slices.IndexFunc(t.Rows, isSpare)
	if first < 0 || !t.Has("released") {
		return
	}
	line, before := t.Rows[first].Line, len(t.Rows)
	t.Rows = slices.DeleteFunc(t.Rows, isSpare)
	t.LeftOut += before - len(t.Rows)
	t.Warn(line, finding.New(spareTags, "tags with no fish and no release are taken as never used (rows like this: %d)", before-len(t.Rows)).
		Mend("if that is so, "+t.Advice(edit.Text("*"), "only", "released"), ""))
}

// perMinute are the units in which a maker gives a rate of bursts, and not their interval.
var perMinute = []string{"ppm", "bpm", "permin", "perminute", "pulsesmin", "burstsmin"}

// completeBurst turns a rate into an interval. Lotek's "burst rate" is in seconds, and other makers' "pulse rate" is
// per minute, so with no unit stated the default of [tags] decides.
func (l *loader) completeBurst(t *sheet.Table) {
	// Coded tags seldom burst more slowly than this, and pulsed ones never pulse fewer times a minute.
	const longestUsual = 10.0
	at := t.From("burst_seconds")
	if at < 0 {
		return
	}
	number := func(text string) float64 { value, _ := t.ParseNumber(text); return value }
	near := func(seconds float64) bool { return math.Abs(seconds/l.Tagging.Burst.Seconds()-1) < 0.25 }
	unstated := t.Unit("burst_seconds") == "" && strings.Contains(sheet.Fold(t.Headings[at]), "rate") &&
		!t.Mostly(at, func(text string) bool { return near(number(text)) })
	switch {
	case slices.Contains(perMinute, t.Unit("burst_seconds")), unstated && t.Mostly(at, func(text string) bool { return near(60 / number(text)) }):
		t.Derive("burst_seconds", "a rate per minute", []int{at, at}, func(row sheet.Row) string {
			if rate := number(row.At(at)); rate > 0 {
				return strconv.FormatFloat(60/rate, 'f', 6, 64)
			}
			return row.At(at)
		})
	case unstated && t.Mostly(at, func(text string) bool { return number(text) > longestUsual }):
		t.Warn(0, finding.New(doubtfulUnit, "column %s is read as the seconds between bursts, and may be a rate per minute", sheet.Quote(t.Headings[at])).
			Mend(t.Advice(edit.Text("ppm"), "units", "burst_seconds")+`, or "s"`, ""))
	}
}

// completeSightings takes the tag from the fish, where the sheet names only that.
func (l *loader) completeSightings(t *sheet.Table) {
	l.completeTag(t, "sightings")
	at := t.From("fish")
	if t.Has("frequency") || at < 0 {
		t.Drop("fish")
		return
	}
	tags := map[string]decode.Tag{}
	for _, fish := range l.Fish {
		tags[fish.Name] = fish.Tag
	}
	tagOf := func(row sheet.Row) decode.Tag { name, _ := l.fish.find(row.Text("fish")); return tags[name] }
	for _, row := range t.Rows {
		if name := row.Text("fish"); tagOf(row).Frequency == 0 {
			row.Problemf("fish %s has no radio in the tags table%s", sheet.Quote(name), suggest(name, l.fish.names))
		}
	}
	t.Derive("frequency", "that of the fish's tag", []int{at}, func(row sheet.Row) string { return tagOf(row).Frequency.String() })
	if !t.Has("code") {
		t.Derive("code", "that of the fish's tag", []int{at}, func(row sheet.Row) string { return fmt.Sprint(tagOf(row).Code) })
	}
}

// fishByTag returns the fish that a name such as 149.42-11 stands for at a time, or else the name.
func (l *loader) fishByTag(name string, at time.Time) string {
	cell, ok := splitTag(name)
	if !ok {
		return name
	}
	tag := decode.Tag{}
	tag.Code, _ = parseCode(cell.code)
	if tag.Frequency, _ = parseFrequency(cell.frequency); isChannel(cell.frequency) {
		number, _ := strconv.Atoi(cell.frequency)
		tag.Frequency = l.channelsOf("captures")[number]
	}
	carriers := l.carriers[tag]
	// A tag that was taken back on the day of its next release was taken from the earlier fish.
	for i, fish := range slices.Backward(carriers) {
		if len(carriers) == 1 || !at.IsZero() && (i == 0 || fish.Released.Before(at) && !sameDay(fish.Released, at)) {
			return fish.Name
		}
	}
	return name
}

func sameDay(a, b time.Time) bool { return a.Format(time.DateOnly) == b.Format(time.DateOnly) }
