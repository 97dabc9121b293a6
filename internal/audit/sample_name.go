package audit

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// SampleMisspelt is the kind of finding that two samples' names are a slip apart.
const SampleMisspelt finding.Kind = "sample_name"

// mostSamples bounds the search. With more, the column holds something other than samples.
const mostSamples = 100

func (a *auditor) samplesMisspelt() {
	samples := groups(a.Study.Captures, func(c study.Capture) string { return c.Sample })
	if len(samples) > mostSamples {
		return
	}
	// The right spelling is the one that study.toml gives, or else the commoner.
	weight := func(rows []study.Capture) int {
		if rows[0].Sample == a.Study.Sample {
			return len(a.Study.Captures) + 1
		}
		return len(rows)
	}
	slices.SortStableFunc(samples, func(a, b []study.Capture) int { return weight(b) - weight(a) })
	var right []string
	for _, rows := range samples {
		name := rows[0].Sample
		i := slices.IndexFunc(right, func(other string) bool { return misspells(name, other) })
		if i < 0 {
			right = append(right, name)
			continue
		}
		f := finding.New(SampleMisspelt, "sample %s, with %s, is counted apart from %s", sheet.Quote(name), phrase.Count(len(rows), "row"), sheet.Quote(right[i])).
			At(a.Study.FileOf("captures"), rows[0].Line).Of(name, right[i])
		f.Moves = finding.MovesEstimates
		a.report(f.Propose("correct it if they are one", each(rows, func(c study.Capture) edit.Edit {
			return edit.SetCell{Table: "captures", Line: c.Line, Column: "sample", Text: right[i]}
		})...))
	}
}

// misspells reports whether one name is a slip of another. Names such as seine-2 and net B are a series.
func misspells(name, other string) bool {
	// longName letters may take two slips, or a plural's ending.
	const longName = 7
	name, other = norm.NFKC.String(name), norm.NFKC.String(other) // full-width letters are the same letters
	labels := func(name string) []string {
		words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return strings.ContainsRune(" -_", r) })
		return only(words, func(word string) bool { return len(word) <= 2 || strings.ContainsAny(word, "0123456789") })
	}
	_, slips := sheet.Nearest(name, []string{other})
	return slices.Equal(labels(name), labels(other)) && (slips <= 1 || slips == 2 && min(len(name), len(other)) >= longName && name[:2] == other[:2])
}
