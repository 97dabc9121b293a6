package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// An excerpt is some whole lines of a command's output, in their order. Within a line, "..." stands for any text,
// and the width of a gap does not matter. A figure thus counts only on its own row, in its own place.
type excerpt []string

const elision = "..."

func pattern(shown string) *regexp.Regexp {
	quoted := regexp.QuoteMeta(squeeze(shown))
	return regexp.MustCompile("^" + strings.ReplaceAll(quoted, regexp.QuoteMeta(elision), ".*") + "$")
}

func squeeze(line string) string { return strings.Join(strings.Fields(line), " ") }

// missingFrom returns the indexes of the excerpt's lines that the output lacks.
func (e excerpt) missingFrom(output string) (missing []int) {
	rest := strings.Split(output, "\n")
	for i, shown := range e {
		if text := squeeze(shown); text == "" || text == elision {
			continue
		}
		wanted := pattern(shown)
		at := slices.IndexFunc(rest, func(line string) bool { return wanted.MatchString(squeeze(line)) })
		if at < 0 {
			missing = append(missing, i)
		}
		rest = rest[at+1:]
	}
	return missing
}

// likest returns the line of the output that shares most words with a line that is out of date.
func likest(shown, output string) (best string) {
	most, words := 0, strings.Fields(shown)
	for line := range strings.SplitSeq(output, "\n") {
		shared := 0
		for _, word := range words {
			if slices.Contains(strings.Fields(line), word) {
				shared++
			}
		}
		if shared > most {
			most, best = shared, strings.TrimRight(line, " ")
		}
	}
	return best
}

func TestAnExcerptHoldsEachFigureToItsField(t *testing.T) {
	const output = "estimate  150.14\nse        41.04\n\nsex  marked  caught\nF         8      13\n"
	for shown, holds := range map[string]bool{
		"estimate 150.14\n...\nF 8 13": true,
		"F ... 13":                     true,
		"estimate 41.04":               false,
		"estimate 150":                 false,
		"F 13 8":                       false,
		"se 41.04\nestimate 150.14":    false,
	} {
		if missing := excerpt(strings.Split(shown, "\n")).missingFrom(output); (missing == nil) != holds {
			t.Errorf("%q: the missing lines are %v", shown, missing)
		}
	}
}
