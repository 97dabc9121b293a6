package study

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var (
	recaptureTagHeading = regexp.MustCompile(`^recap(ture|tured)?(tag|floy|fish)(no|num|number|id)?$`)
	frequencyHeading    = regexp.MustCompile(`^(tag|radio)?freq(uency)?(mhz|khz)?$`)
	codeHeading         = regexp.MustCompile(`^(tag|radio)?code$`)
	sampleHeading       = regexp.MustCompile(`event|occasion|period|pass|trip|gear|method|survey|session|phase|round`)
)

// completeCaptures supplies what a capture sheet leaves unsaid, where it has only one reading.
func (l *loader) completeCaptures(t *sheet.Table) {
	if at := headed(t, recaptureTagHeading); at >= 0 && (!t.Has("marked") || !t.Has("fish")) {
		// Any other column of fish numbers the rows.
		if !t.IsMapped("fish") {
			t.Derive("fish", "", []int{at}, func(row sheet.Row) string { return row.At(at) })
		}
		if !t.Has("marked") {
			t.Derive("marked", "yes where a tag is written", []int{at}, func(row sheet.Row) string { return strconv.FormatBool(!saysNoTag(row.At(at))) })
		}
	}
	if frequency, code := headed(t, frequencyHeading), headed(t, codeHeading); frequency >= 0 && code >= 0 && !t.Has("fish") && !t.IsMapped("fish") {
		t.Derive("fish", "the fish with that tag", []int{frequency, code}, func(row sheet.Row) string {
			if row.At(frequency) == "" || row.At(code) == "" {
				return ""
			}
			return row.At(frequency) + "-" + row.Plain(code)
		})
	}
	splitTally(t)
	completeMarked(t)
	if !t.Has("sample") && !t.IsMapped("sample") {
		l.assumeOneSample(t)
	}
}

// saysNoTag reports whether a cell for a tag's number says that the fish had none.
func saysNoTag(text string) bool {
	return slices.Contains([]string{"", "0", "no", "n", "none", "nil", "notag", "nt", "untagged", "unmarked", "nottagged", "nomark"}, sheet.Fold(text)) &&
		!sheet.IsUnknown(text)
}

// saysUnread reports whether such a cell says that the number was not read.
func saysUnread(text string) bool {
	return sheet.IsUnknown(text) || slices.Contains([]string{"unreadable", "illegible", "notread", "lost", "taglost", "losttag", "shed"}, sheet.Fold(text))
}

// completeMarked reads a column in which only the marked fish are noted, and the usual words for a recapture.
func completeMarked(t *sheet.Table) {
	// With fewer empty cells than this share, they are more likely forgotten in a list of recaptures than meant as no.
	const leastUnmarked = 0.2
	spell := func(text string) string {
		switch word := sheet.Fold(text); {
		case sheet.IsTick(text), slices.Contains([]string{"recap", "recapture", "recaptured"}, word):
			return "yes"
		case slices.Contains([]string{"none", "notag", "nomark", "untagged"}, word):
			return "no"
		}
		return text
	}
	var empty, yes, ticks, respelt int
	for _, row := range t.Rows {
		text := row.Written("marked")
		switch {
		case text == "" || sheet.IsDash(text):
			empty++
		case sheet.SaysYes(spell(text), "marked"):
			yes++
		}
		if sheet.IsTick(text) {
			ticks++
		}
		if spell(text) != text {
			respelt++
		}
	}
	emptyIsNo := empty > 0 && (ticks > 0 || yes > 0 && yes+empty == len(t.Rows) && float64(empty) >= leastUnmarked*float64(len(t.Rows)))
	how := ""
	switch {
	case emptyIsNo:
		how = "no where empty"
	case empty > 0 && t.Has("marked"):
		t.Offer(edit.Text("YES OR NO"), "words", "marked", "")
	}
	if emptyIsNo || respelt > 0 {
		t.Translate("marked", how, func(row sheet.Row) string {
			if text := row.Written("marked"); !emptyIsNo || text != "" && !sheet.IsDash(text) {
				return spell(text)
			}
			return "no"
		})
	}
}

// assumeOneSample is for a sheet with no column of samples. It names any column that could be one.
func (l *loader) assumeOneSample(t *sheet.Table) {
	name := cmp.Or(l.Sample, "captures")
	t.Derive("sample", "all rows are one sample, "+sheet.Quote(name), nil, func(sheet.Row) string { return name })
	for _, extra := range t.Extras() {
		varies := func(row sheet.Row) bool { return !sheet.Same(row.At(extra.Index), t.Rows[0].At(extra.Index)) }
		if sampleHeading.MatchString(sheet.Fold(extra.Name)) && slices.ContainsFunc(t.Rows, varies) && !t.IsTimed(extra.Index) {
			heading := t.NameOf(extra.Index)
			t.Warn(0, finding.New(sheet.UnreadColumn, "there is no sample column, so all rows are one sample, though they differ in %s", sheet.Quote(heading)).
				Mend(t.Advice(edit.Text(heading), "columns", "sample")+", or values.sample to keep them as one", ""))
			return
		}
	}
}

// capturedFish returns the name of a row's fish. A word for no tag, or for one that was not read, is no name.
// ZeroIsName is set where the fish are numbered from 0.
func (l *loader) capturedFish(row sheet.Row, c Capture, zeroIsName bool) string {
	name := row.Text("fish")
	switch {
	case l.fish.exact[name] && !c.Marked, name == "0" && zeroIsName:
		return name
	case !l.fish.exact[name] && !l.plain.exact[name] && (saysNoTag(name) || saysUnread(name)):
		return ""
	case !c.Marked:
		// An unmarked fish's number comes from another series, so only an exact match makes it a radio-tagged fish.
		return name
	}
	if defined, ok := l.fish.find(name); ok && !l.namedByTag(defined) {
		return defined
	}
	if defined, ok := l.plain.find(name); ok {
		return defined
	}
	name, _ = l.fish.find(l.fishByTag(name, c.Time))
	return name
}

// numbersFromZero reports whether 0 is one fish's number, which is caught unmarked only once.
func numbersFromZero(t *sheet.Table) bool {
	unmarked := 0
	for _, row := range t.Rows {
		if row.Text("fish") == "0" && !sheet.SaysYes(row.Text("marked"), "marked") {
			unmarked++
		}
	}
	return unmarked == 1
}

// namedByTag reports whether a fish's name is only its tag, which a later fish may have carried too.
func (l *loader) namedByTag(name string) bool { return l.fish.exact[name+"-2"] && isTagCell(name) }

// warnOfRepeatedName notices a word that stands for no tag and is taken for one fish's name.
func warnOfRepeatedName(t *sheet.Table, captures []Capture) {
	// A fish is unmarked only the first time. Twice may be a lost tag or a slip.
	const tooOften = 3
	times := map[string]int{}
	for _, c := range captures {
		if c.Marked || c.Fish == "" || c.Count != 1 {
			continue
		}
		if times[c.Fish]++; times[c.Fish] == tooOften {
			t.Warn(c.Line, finding.New(repeatedName, "fish %s is caught unmarked %d times or more, and is taken for one fish", sheet.Quote(c.Fish), tooOften).
				Mend("if it means no tag, "+t.Advice(edit.Text(""), "words", "fish", c.Fish), ""))
			return
		}
	}
}
